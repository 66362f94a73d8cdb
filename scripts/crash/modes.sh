# shellcheck shell=bash
# The modes of scripts/crash-test. Each prints its results, and adds to $summary and $failures.

fail() {
  ((++failures))
  echo "$layout FAILED $1"
  sed 's/^/  /' "$work/errors"
  if [[ -n $keep ]]; then
    local copy
    copy=$(mktemp -d "$keep/$mode-$layout.XXXXXX")
    cp -a "$store" "$record" "$copy" && echo "  Kept in $copy"
  fi
  return 0
}

# crash_layouts kill|cut COUNT DIRECTORY NOUN
crash_layouts() {
  local row='%-8s %7s %12s %15s %13s %10s %14s\n' index count rounds writes lossy moved reclaimed all=0 recoveries=0
  # shellcheck disable=SC2059
  printf "$4\n$row" layout rounds 'in recovery' 'writes checked' 'lost unsynced' 'MiB moved' 'MiB reclaimed'
  for index in "${!layouts[@]}"; do
    count=$((($2 + ${#layouts[@]} - 1 - index) / ${#layouts[@]}))
    ((count > 0)) || continue
    new_store "${layouts[index]}" "$3"
    if ! run_rounds "$1" "$count"; then
      fail "in round $round, with exit code $status:"
      continue
    fi
    read -r rounds writes lossy moved reclaimed <<<"$rest"
    # shellcheck disable=SC2059
    printf "$row" "$layout" "$rounds" "$in_recovery" "$writes" "$lossy" $((moved >> 20)) $((reclaimed >> 20))
    all=$((all + rounds)) recoveries=$((recoveries + in_recovery))
    if [[ $layout != stock ]] && ((count >= 10 && (moved == 0 || reclaimed == 0))); then
      fail "to test settling: nothing was moved, or nothing reclaimed."
    fi
  done
  summary+="$all $4 (and $recoveries in recovery), "
}

mode_kill() { crash_layouts kill "$kills" "$work" kills; }

mode_power_cut() {
  make_disk 1G
  crash_layouts cut "$cuts" "$work/disk" 'power cuts'
  remove_disk
}

mode_full_disk() {
  local name passed=0
  for name in $(printf '%s\n' stock "${layouts[@]}" | awk '!seen[$0]++'); do
    make_disk 128M
    new_store "$name" "$work/disk"
    echo "full disk: $layout"
    start fill
    timeout --foreground 120 cat <&3 || { echo "It hung for two minutes." >>"$work/errors"; kill -9 "$child"; }
    reap
    if ((status == 0)); then ((++passed)); else fail "with exit code $status:"; fi
    remove_disk
  done
  summary+="$passed full disks, "
}

mode_skipped_sync() {
  local name caught=0 limit=10
  bug=(--skip-syncs)
  make_disk 1G
  echo "skipped sync"
  for name in "${layouts[@]}"; do
    [[ $name != stock ]] || continue
    new_store "$name" "$work/disk"
    if run_rounds cut $limit; then
      fail "to notice the missing syncs in $limit power cuts."
    elif ((status == 1)) && [[ -e $record/cut ]]; then
      ((++caught))
      printf '%-8s caught after cut %d: %s\n' "$layout" $((round - 1)) "$(sed "s|$store|STORE|g" "$work/errors")"
    else
      fail "for another reason than a loss, with exit code $status:"
    fi
  done
  remove_disk
  bug=()
  summary+="skipped syncs caught in $caught layouts, "
}
