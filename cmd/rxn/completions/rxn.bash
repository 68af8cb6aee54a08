# Completion of rxn for bash. In ~/.bashrc: source <(rxn completion bash)
_rxn() {
  local words=() word
  # Bash makes a word of the = in --lp=clp.
  for word in "${COMP_WORDS[@]:1:COMP_CWORD}"; do
    [[ $word == = ]] || words+=("$word")
  done
  [[ ${COMP_WORDS[COMP_CWORD]} == = ]] && words+=("")
  COMPREPLY=()
  while IFS= read -r word; do
    COMPREPLY+=("$word")
  done < <(rxn completion --words -- "${words[@]}" 2>/dev/null)
}
complete -o default -F _rxn rxn
