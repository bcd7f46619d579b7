package main

import (
	"fmt"

	"github.com/alecthomas/kong"
	"github.com/willabides/kongplete"
)

type completionCommand struct {
	Shell   string `arg:"" enum:"bash,zsh,fish" help:"bash, zsh or fish."`
	Suggest bool   `hidden:"" env:"-" help:"Print the words that can end $COMP_LINE."`
}

// The scripts ask the program at each Tab, so they never go stale. Where it has no word
// to offer, the shell offers files.
var completionScripts = map[string]string{
	"bash": `_usenetdht() {
  mapfile -t COMPREPLY < <(COMP_LINE=${COMP_LINE:0:COMP_POINT} "${1/#\~\//$HOME/}" completion bash --suggest 2>/dev/null)
}
complete -o default -F _usenetdht usenetdht
`,
	"zsh": `#compdef usenetdht
_usenetdht() {
  local -a found
  found=(${(f)"$(COMP_LINE="${words[1,CURRENT-1]} $PREFIX" ${~words[1]} completion zsh --suggest 2>/dev/null)"})
  compset -P '--*='
  compadd -a found || _files
}
if [[ $funcstack[1] == _usenetdht ]]; then _usenetdht "$@"; else compdef _usenetdht usenetdht; fi
`,
	"fish": `function __usenetdht_suggest
    set -l word (commandline -ct)
    set -l before (commandline -opc)
    set -l found (COMP_LINE="$before $word" $before[1] completion fish --suggest 2>/dev/null)
    if set -q found[1]
        printf '%s\n' $found
    else
        __fish_complete_path $word
    end
end
complete -c usenetdht -f -a '(__usenetdht_suggest)'
`,
}

func (c *completionCommand) Run(flags *kong.Context) error {
	if c.Suggest {
		kongplete.Complete(flags.Kong)
		return nil
	}
	_, err := fmt.Print(completionScripts[c.Shell])
	return err
}
