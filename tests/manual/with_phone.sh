# Stands in for the reader's phone and hands: `host log` listens on loopback, is sent
# synthetic motion like its label, and is then stopped. Every other command runs as it is.
host() {
  [[ $1 == log ]] || { command host "$@"; return; }
  local label= printed address=
  [[ $* =~ --label\ ([^ ]+) ]] && label=${BASH_REMATCH[1]}
  printed=$(mktemp)
  "$(type -P host)" "${@/#lan/0}" >"$printed" 2>&1 &
  while [[ -z $address ]] && kill -0 $!; do
    sleep 0.1
    address=$(sed -n 's/^Address for the phone: //p' "$printed")
  done
  python "$STAND_IN" "$address" "$label" || { kill $!; cat "$printed"; return 1; }
  kill -TERM $!
  wait $!
  cat "$printed"
  rm "$printed"
}
