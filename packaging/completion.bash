# shellcheck shell=bash
# Completes prefetchlab's commands, options and their choices from its own --help, and otherwise file names.
_prefetchlab() {
  local current=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]} command=() help words word
  for word in "${COMP_WORDS[@]:1:COMP_CWORD-1}" ''; do
    help=$("${COMP_WORDS[0]}" "${command[@]}" --help 2>/dev/null)
    words=$(sed -n '/^Subcommands:/,/^$/s/^  \([a-z-]\+\).*/\1/p' <<<"$help")
    [[ -n $words && -n $word ]] || break
    command+=("$word")
  done
  if [[ $current == -* ]]; then
    words=$(sed -n 's/^  \(-h,\)\?\(--[a-z-]\+\).*/\2/p' <<<"$help")
  elif [[ $previous == --* ]]; then
    words=$(awk -v flag="$previous" '$1 == flag && $2 ~ /^[a-z0-9|-]+\|[a-z0-9-]+$/ { gsub(/\|/, " ", $2); print $2 }' <<<"$help")
  fi
  mapfile -t COMPREPLY < <(compgen -W "$words" -- "$current")
}
complete -o default -F _prefetchlab prefetchlab
