package filter

import (
	_ "embed" // for the adapters
	"os/exec"
)

var (
	//go:embed adapter.pl
	perlSource string
	//go:embed adapter.py
	pythonSource string
)

// innFields are the header fields that innd shows its filters, spelt as it spells them.
const innFields = `Also-Control Approved Archive Archived-At Bytes Cancel-Key Cancel-Lock Comments Content-Base
	Content-Disposition Content-Transfer-Encoding Content-Type Control Date Date-Received Distribution Expires
	Face Followup-To From In-Reply-To Injection-Date Injection-Info Jabber-ID Keywords Lines List-ID Message-ID
	MIME-Version Newsgroups NNTP-Posting-Date NNTP-Posting-Host NNTP-Posting-Path Organization Original-Sender
	Originator Path Posted Posting-Version Received References Relay-Version Reply-To Sender Subject Summary
	Supersedes User-Agent X-Auth X-Auth-Sender X-Canceled-By X-Cancelled-By X-Complaints-To X-Face
	X-HTTP-UserAgent X-HTTP-Via X-Mailer X-Modbot X-Modtrace X-Newsposter X-Newsreader X-No-Archive
	X-Original-Message-ID X-Original-NNTP-Posting-Host X-Original-Trace X-Originating-IP X-PGP-Key X-PGP-Sig
	X-Poster-Trace X-Postfilter X-Proxy-User X-Submissions-To X-Trace X-Usenet-Provider X-User-ID Xref`

// An adapter is a filter server that hosts a filter written for innd. Its source reaches
// the interpreter in the environment, so it needs no file and does not fill the list of processes.
type adapter struct {
	interpreter string
	options     []string // they run the source
	source      string
}

func perlAdapter() *adapter {
	return &adapter{"perl", []string{"-e", `eval delete $ENV{FILTER_ADAPTER}; die $@ if $@`}, perlSource}
}

func pythonAdapter(interpreter string) *adapter {
	return &adapter{interpreter, []string{"-c", `import os; exec(os.environ.pop("FILTER_ADAPTER"))`}, pythonSource}
}

// start returns the arguments that come before the filter's file, and the variables that they need.
func (a *adapter) start() (args, env []string, err error) {
	path, err := exec.LookPath(a.interpreter)
	return append([]string{path}, a.options...), []string{"FILTER_ADAPTER=" + a.source, "FILTER_FIELDS=" + innFields}, err
}
