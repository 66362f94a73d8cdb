# shellcheck shell=bash
# A scratch ext4 disk on a loop device, for scripts/crash-test. It lives in $work and is mounted at $work/disk.

make_disk() {
  mkdir -p "$work/disk"
  truncate -s "$1" "$work/image"
  mkfs.ext4 -q -b 4096 -m 0 -E lazy_itable_init=0,lazy_journal_init=0 "$work/image"
  loop=$(losetup --find --show "$work/image")
  mount "$loop" "$work/disk"
}

# A process that has just died can hold its files a moment longer.
unmount_disk() {
  for _ in {1..100}; do
    mountpoint -q "$work/disk" || return 0
    umount "$work/disk" 2>/dev/null || sleep 0.1
  done
  echo "crash-test: something still holds $work/disk" >&2
  return 1
}

# Finds the device by its image, since an interrupt can come before $loop is set.
remove_disk() {
  [[ -e $work/image ]] || return 0
  unmount_disk || umount --lazy "$work/disk"
  losetup --noheadings --output NAME --associated "$work/image" | xargs -r losetup --detach
  rm "$work/image"
}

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
  unmount_disk
  mount "$loop" "$work/disk"
}
