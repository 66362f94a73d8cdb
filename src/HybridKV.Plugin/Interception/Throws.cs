using System.Runtime.CompilerServices;
using System.Runtime.InteropServices.Marshalling;
using RocksDbSharp;

namespace HybridKV.Interception;

/// <summary>
/// Stands for the <c>errptr</c> of an <see cref="Engine"/> function. Callers leave it out, and get a
/// <see cref="RocksDbException"/> if RocksDB sets it.
/// </summary>
[NativeMarshalling(typeof(Marshaller))]
internal readonly struct Throws
{
    [CustomMarshaller(typeof(Throws), MarshalMode.ManagedToUnmanagedIn, typeof(Marshaller))]
    [System.Diagnostics.CodeAnalysis.SuppressMessage("Performance", "CA1822", Justification = "The generator needs this shape.")]
    internal unsafe ref struct Marshaller
    {
        private nint _message;

        public void FromManaged(Throws _) => _message = 0;

        public nint* ToUnmanaged() => (nint*)Unsafe.AsPointer(ref _message);

        public readonly void OnInvoked()
        {
            if (_message != 0)
            {
                throw new RocksDbException(_message);
            }
        }

        public readonly void Free()
        {
        }
    }
}
