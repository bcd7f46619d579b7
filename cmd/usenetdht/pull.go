package main

import (
	"context"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"strings"

	"github.com/usenetdht/usenetdht/internal/base/textfile"
	"github.com/usenetdht/usenetdht/internal/config"
	"github.com/usenetdht/usenetdht/internal/migrate/transfer"
	"github.com/usenetdht/usenetdht/internal/news/article"
)

type pullCommand struct {
	folder `embed:""`

	Server string          `arg:"" help:"HOST or HOST:PORT. The port is 119, or 563 with --tls."`
	Groups article.Wildmat `env:"-" default:"*" placeholder:"WILDMAT" help:"The groups to copy (default: ${default})."`
	Filing filingFlags     `embed:""`
	Newest uint64          `env:"-" placeholder:"N" help:"Begin each group N numbers from its end (default: at its start)."`
	Every  config.Duration `env:"-" placeholder:"DURATION" help:"Keep running, and look for new articles this often."`

	TLS                    bool   `env:"-" name:"tls" xor:"tls" help:"Use TLS from the start, as is the default on port 563."`
	StartTLS               bool   `env:"-" name:"starttls" xor:"tls" help:"Turn to TLS with STARTTLS."`
	CAFile                 string `env:"-" name:"ca-file" placeholder:"FILE" help:"Trust the certificates in this PEM file instead of the system's."`
	User                   string `env:"-" placeholder:"NAME" help:"Log in. The password is asked for, or read from the input or from --password-file."`
	PasswordFile           string `env:"-" placeholder:"FILE" help:"A file whose first line is the password."`
	AllowPlaintextPassword bool   `env:"-" help:"Send the password to another machine even without TLS."`
}

func (c *pullCommand) Run(ctx context.Context) error {
	server, err := c.server()
	if err != nil {
		return err
	}
	if server.Password, err = c.password(ctx); err != nil {
		return err
	}
	job := transfer.Pull{
		Options: transfer.Options(c.Filing),
		Data:    c.Data,
		Server:  server,
		Groups:  c.Groups,
		Newest:  c.Newest,
		Every:   c.Every.Duration,
	}
	m := startMeter(arrivals)
	err = job.Run(ctx, &m.Report)
	if job.Every > 0 && errors.Is(err, context.Canceled) { // that is how it is meant to end
		err = nil
	}
	return m.conclude(ctx, err)
}

func (c *pullCommand) server() (transfer.Server, error) {
	s := transfer.Server{User: c.User, AllowPlaintext: c.AllowPlaintextPassword}
	if strings.ContainsAny(c.Server, "/@") { // not quoted, as it may hold a password
		return s, errors.New("give the server as HOST or HOST:PORT, not as a URL; see --tls and --user")
	}
	host, port, err := net.SplitHostPort(c.Server)
	if err != nil {
		host, port = strings.Trim(c.Server, "[]"), "119"
		if c.TLS {
			port = "563"
		}
	}
	s.Addr = net.JoinHostPort(host, port)
	switch {
	case c.StartTLS:
		s.Security = transfer.StartTLS
	case c.TLS || port == "563":
		s.Security = transfer.ImplicitTLS
	case c.CAFile != "":
		return s, errors.New("--ca-file needs --tls or --starttls")
	}
	if c.CAFile == "" {
		return s, nil
	}
	pem, err := textfile.Read(c.CAFile)
	if err != nil {
		return s, err
	}
	s.Authorities = x509.NewCertPool()
	if !s.Authorities.AppendCertsFromPEM(pem) {
		return s, fmt.Errorf("%s holds no certificate in PEM", c.CAFile)
	}
	return s, nil
}

func (c *pullCommand) password(ctx context.Context) (password string, err error) {
	switch {
	case c.User == "" && c.PasswordFile != "":
		return "", errors.New("--password-file needs --user")
	case c.User == "":
		return "", nil
	case c.PasswordFile == "":
		password, err = readPassword(ctx, "Password: ")
	default:
		var text []byte
		text, err = textfile.Read(c.PasswordFile)
		password, _, _ = strings.Cut(string(text), "\n")
	}
	if err == nil && password == "" {
		err = errors.New("the password is empty; put it on the first line of the input, or of --password-file")
	}
	return password, err
}
