#compdef rxn
# Completion of rxn for zsh. In ~/.zshrc, after compinit: source <(rxn completion zsh)
_rxn() {
  local -a found
  found=(${(f)"$(rxn completion --words -- "${(@Q)words[2,CURRENT]}" 2>/dev/null)"})
  if (( $#found )); then compadd -a found; else _files; fi
}
if [[ $funcstack[1] == _rxn ]]; then _rxn "$@"; else compdef _rxn rxn; fi
