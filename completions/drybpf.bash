# Completion for drybpf in bash 3.2 or later. drybpf itself works out the candidates, from its grammar.

_drybpf() {
  local current=${COMP_WORDS[COMP_CWORD]} line=${COMP_LINE:0:COMP_POINT} paths word
  COMPREPLY=()
  {
    read -r paths
    while IFS=$'\t' read -r word _; do
      # A name may hold anything, and must stay text on the command line.
      case $current in
        \'*) word=${word//\'/\'\\\'\'} ;;
        \"*) word=$(sed 's/[$`"\\]/\\&/g; s/!/"\\!"/g' <<<"$word") ;;
        *) printf -v word %q "$word" ;;
      esac
      COMPREPLY+=("$word")
    done
  } < <("${1/#\~/$HOME}" __complete "$line" 2>/dev/null)

  if [[ ${#COMPREPLY[@]} == 1 && ${COMPREPLY[0]} == *= ]]; then
    compopt -o nospace 2>/dev/null
  fi
  # With no candidate left, bash falls back on its own completion of paths.
  case $paths in
    folders) compopt +o default -o dirnames 2>/dev/null ;;
    words) compopt +o default 2>/dev/null ;;
    files) [[ -z $(compgen -f -- "$2") ]] || COMPREPLY=() ;;
  esac
  return 0
}

complete -o default -F _drybpf drybpf
