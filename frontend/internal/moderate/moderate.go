// Package moderate mails posts to the moderators of their groups (RFC 5537 §3.5.1).
package moderate

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/smtp"
	"net/textproto"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/usenetdht/usenetdht/internal/config"
	"github.com/usenetdht/usenetdht/internal/news/article"
)

const timeout = 30 * time.Second

// ErrUndeliverable marks a failure that another try will not mend.
var ErrUndeliverable = errors.New("the post cannot be mailed to the moderator")

// A Mailer sends through one relay.
type Mailer struct {
	Relay, Site, From string
	Moderators        []config.Moderator
}

// Table returns the moderators, with the one for public hierarchies last.
func (m Mailer) Table() []config.Moderator {
	if m.Relay == "" {
		return nil
	}
	return append(slices.Clip(m.Moderators), config.Moderator{Groups: article.Everything, Address: "%s@moderators.isc.org"})
}

// Send mails a post to a group's moderator. The recipient comes from the table alone.
func (m Mailer) Send(ctx context.Context, group string, header article.Header, body []byte) error {
	table := m.Table()
	i := slices.IndexFunc(table, func(mod config.Moderator) bool { return mod.Groups.Match(group) })
	if i < 0 {
		return fmt.Errorf("%w: this site sends no mail", ErrUndeliverable)
	}
	to := strings.ReplaceAll(table[i].Address, "%s", strings.ReplaceAll(group, ".", "-"))
	if !config.ValidMailbox(to) {
		return fmt.Errorf("%w: %q is not an address", ErrUndeliverable, to)
	}
	header = header.Without("To", "Cc", "Bcc", "Path").With("To", to)
	err := m.deliver(ctx, to, article.Text(article.Join(header, body)))
	if reply, is := errors.AsType[*textproto.Error](err); is && reply.Code >= 500 {
		return fmt.Errorf("%w: the mail server answered %d", ErrUndeliverable, reply.Code)
	}
	if err != nil {
		return fmt.Errorf("cannot mail the moderator of %s: %w", group, err)
	}
	return nil
}

func (m Mailer) deliver(ctx context.Context, to string, text []byte) error {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	conn, err := new(net.Dialer).DialContext(ctx, "tcp", m.Relay)
	if err != nil {
		return err
	}
	context.AfterFunc(ctx, func() { _ = conn.Close() })
	client, err := smtp.NewClient(conn, m.Relay)
	if err != nil {
		return err
	}
	if err := client.Hello(m.Site); err != nil {
		return err
	}
	if err := beginMail(client, cmp.Or(m.From, "usenet@"+m.Site), to, text); err != nil {
		return err
	}
	if err := client.Rcpt(to); err != nil {
		return err
	}
	data, err := client.Data()
	if err != nil {
		return err
	}
	// Some mail servers end a line at a bare CR, and so could be made to end the message there.
	if _, err := data.Write(bytes.ReplaceAll(text, []byte("\r"), []byte(" "))); err != nil {
		return err
	}
	if err := data.Close(); err != nil {
		return err
	}
	_ = client.Quit() // the mail has been taken
	return nil
}

// beginMail is [smtp.Client.Mail], which asks for SMTPUTF8 wherever that is offered. A relay must then
// return the mail if the next server lacks it (RFC 6531 §3.2), so here only a mail that needs it asks.
func beginMail(client *smtp.Client, from, to string, text []byte) error {
	command := "MAIL FROM:<" + article.OneLine(from) + ">"
	if offered, _ := client.Extension("8BITMIME"); offered {
		command += " BODY=8BITMIME"
	}
	header, _, _ := bytes.Cut(text, []byte("\n\n"))
	envelope := from + to + string(header)
	needed := utf8.ValidString(envelope) && utf8.RuneCountInString(envelope) < len(envelope)
	if offered, _ := client.Extension("SMTPUTF8"); offered && needed {
		command += " SMTPUTF8"
	}
	if err := client.Text.PrintfLine("%s", command); err != nil {
		return err
	}
	_, _, err := client.Text.ReadResponse(250)
	return err
}
