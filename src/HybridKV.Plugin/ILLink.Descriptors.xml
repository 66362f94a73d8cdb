<!-- For trimmed programs. The hooks are found by name, and so are the parts of the binding that they are put under. -->
<linker>
  <assembly fullname="HybridKV" preserve="all" />
  <assembly fullname="RocksDbSharp">
    <namespace fullname="NativeImport" />
    <namespace fullname="Transitional" />
    <type fullname="NativeImport.Importers/*" preserve="all" />
    <type fullname="RocksDbSharp.Native" preserve="all" />
  </assembly>
</linker>
