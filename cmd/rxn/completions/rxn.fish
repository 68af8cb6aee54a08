# Completion of rxn for fish: rxn completion fish > ~/.config/fish/completions/rxn.fish
function __rxn_words
    set -l words (commandline -opc)
    set -l current (commandline -ct)
    rxn completion --words -- $words[2..-1] "$current" 2>/dev/null
end
complete -c rxn -n 'count (__rxn_words) >/dev/null' -f -a '(__rxn_words)'
