package main

import (
	"fmt"
	"strings"

	"github.com/alecthomas/kong"
)

// examples are lines for a shell, by command.
var examples = map[string][]string{
	"": {"usenetdht demo", "usenetdht serve --site mit", "usenetdht group add local.test", "usenetdht status"},
	"serve": {
		"usenetdht serve",
		"usenetdht serve --config /etc/usenetdht/usenetdht.toml",
		"usenetdht serve --site nyu --cluster :7119 --join news.example.edu:7119 --secret-file cluster.secret",
	},
	"demo":    {"usenetdht demo --sites 5"},
	"manual":  {"usenetdht manual | man -l -"},
	"version": {"usenetdht version"},

	"config check":      {"usenetdht config check usenetdht.toml"},
	"config example":    {"usenetdht config example > usenetdht.toml"},
	"config import-inn": {"usenetdht config import-inn /etc/news --out converted"},
	"completion":        {"usenetdht completion bash > /etc/bash_completion.d/usenetdht", "usenetdht completion fish | source"},

	"status":    {"usenetdht status", "usenetdht status --wait 10m", "usenetdht status --json --data /var/lib/usenetdht"},
	"audit":     {"usenetdht audit", "usenetdht audit --write-off"},
	"peer list": {"usenetdht peer list"},
	"explain":   {"usenetdht explain '<1234@example.org>'"},
	"report":    {"usenetdht report", "usenetdht report --since 7d --top 50 --json"},
	"locate":    {"usenetdht locate '<1234@example.org>'"},

	"group add":      {"usenetdht group add local.test local.talk", "usenetdht group add local.announce --status m --description 'Campus news'"},
	"group remove":   {"usenetdht group remove local.test"},
	"group list":     {"usenetdht group list --json"},
	"group import":   {"usenetdht group import /var/lib/news/active /var/lib/news/newsgroups"},
	"group review":   {"usenetdht group review", "usenetdht group review --accept"},
	"user add":       {"usenetdht user add alice", "usenetdht user add bob < password.txt"},
	"user passwd":    {"usenetdht user passwd alice"},
	"user remove":    {"usenetdht user remove alice"},
	"user list":      {"usenetdht user list"},
	"cancel":         {"usenetdht cancel '<1234@example.org>' --reason spam"},
	"purge":          {"usenetdht purge '<1234@example.org>' --reason 'court order'"},
	"numbering show": {"usenetdht numbering show"},
	"numbering lead": {"usenetdht numbering lead"},

	"policy show":   {"usenetdht policy show > policy.toml"},
	"policy set":    {"usenetdht policy set policy.toml"},
	"node drain":    {"usenetdht node drain", "usenetdht node drain --cancel"},
	"node remove":   {"usenetdht node remove nyu-3fa9c1"},
	"secret rotate": {"usenetdht secret rotate", "usenetdht secret rotate cluster.secret.next"},
	"backup":        {"usenetdht backup node.tar", "usenetdht backup --objects - | gzip > node.tar.gz"},
	"restore":       {"usenetdht restore node.tar --data /var/lib/usenetdht"},
	"compact":       {"usenetdht compact"},
	"verify":        {"usenetdht verify", "usenetdht verify --rebuild"},

	"import": {"usenetdht import --create-groups archive.mbox.gz", "usenetdht import --keep-numbers /var/spool/news/articles"},
	"pull": {
		"usenetdht pull old.example.edu --create-groups --keep-numbers",
		"usenetdht pull news.example.org --tls --user alice --groups 'comp.*' --every 10m",
	},
	"export": {"usenetdht export --groups 'local.*' --format mbox > local.mbox"},

	"bench":    {"usenetdht bench 127.0.0.1:1119 --texts 10000 --binaries 400"},
	"simulate": {"usenetdht simulate --replicas 2,3 --out report"},
}

func helpWithExamples(options kong.HelpOptions, ctx *kong.Context) error {
	if err := kong.DefaultHelpPrinter(options, ctx); err != nil {
		return err
	}
	lines := examples[""]
	if command := ctx.Selected(); command != nil {
		lines = nil
		for _, leaf := range leaves(command) {
			lines = append(lines, examples[leaf.Path()]...)
		}
	}
	if len(lines) == 0 {
		return nil
	}
	_, err := fmt.Fprintf(ctx.Stdout, "\nExamples:\n  %s\n", strings.Join(lines, "\n  "))
	return err
}

func leaves(command *kong.Node) []*kong.Node {
	if len(command.Children) == 0 {
		return []*kong.Node{command}
	}
	return command.Leaves(true)
}
