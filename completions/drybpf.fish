# Completion for drybpf in fish. drybpf itself works out the candidates, from its grammar.

function __drybpf_complete
    set -l program (commandline --current-process --tokenize)[1]
    set -l line (commandline --current-process --cut-at-cursor | string collect)
    set -l lines ($program __complete "$line" 2>/dev/null)
    string join \n -- $lines[2..]
    switch "$lines[1]"
        case files
            __fish_complete_path (commandline --current-token)
        case folders
            __fish_complete_directories (commandline --current-token)
    end
end

complete --command drybpf --no-files --arguments '(__drybpf_complete)'
