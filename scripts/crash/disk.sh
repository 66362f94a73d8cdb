# shellcheck shell=bash
# Power cuts for the scratch disk of scripts/crash-test.

source "$scripts/rigs/disk.sh"

# cut_power MARKER: creates the marker, and at once stops the disk. What the kernel has not yet written to it is lost.
cut_power() {
  # On a directory that is not our mount, this would stop the machine's own disk.
  [[ $(findmnt -n -o SOURCE --mountpoint "$work/disk") == "$loop" ]] || die "the scratch disk is not mounted"
  python3 -I -S -c 'import fcntl, os, struct, sys
EXT4_IOC_SHUTDOWN, NOLOGFLUSH = 0x8004587D, struct.pack("I", 2)
disk = os.open(sys.argv[1], os.O_RDONLY)
os.close(os.open(sys.argv[2], os.O_CREAT | os.O_WRONLY))
fcntl.ioctl(disk, EXT4_IOC_SHUTDOWN, NOLOGFLUSH)' "$work/disk" "$1"
}

restore_power() {
  unmount "$work/disk"
  mount "$loop" "$work/disk"
}
