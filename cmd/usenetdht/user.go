package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"golang.org/x/term"

	"github.com/usenetdht/usenetdht/internal/operate/admin"
)

type userCommand struct {
	folder `embed:""`

	Add    userAddCommand    `cmd:"" help:"Create an account. The password is asked for, or read from the input."`
	Passwd userPasswdCommand `cmd:"" help:"Change a password."`
	Remove userRemoveCommand `cmd:"" help:"Delete an account."`
	List   userListCommand   `cmd:"" help:"List the accounts."`
}

type userAddCommand struct {
	Name string `arg:""`
}

func (c *userAddCommand) Run(ctx context.Context, parent *userCommand) error {
	return withPassword(ctx, admin.AddUser, parent.Data, c.Name, "added")
}

type userPasswdCommand userAddCommand

func (c *userPasswdCommand) Run(ctx context.Context, parent *userCommand) error {
	return withPassword(ctx, admin.SetPassword, parent.Data, c.Name, "has a new password")
}

func withPassword(ctx context.Context, call admin.Call[admin.Account, admin.Nothing], dir, name, done string) error {
	if _, err := admin.ListUsers.Do(ctx, dir, false); err != nil { // before anything is typed
		return err
	}
	password, err := readPassword(ctx, "Password: ", "Again: ")
	if err == nil {
		_, err = call.Do(ctx, dir, admin.Account{Name: name, Password: password})
	}
	if err == nil {
		fmt.Println(name, done)
	}
	return err
}

// readPassword asks at a terminal once for each prompt, or else reads a line.
func readPassword(ctx context.Context, prompts ...string) (string, error) {
	input := int(os.Stdin.Fd())
	state, err := term.GetState(input)
	if err != nil { // not a terminal
		line, err := bufio.NewReader(io.LimitReader(os.Stdin, 1024)).ReadString('\n')
		if errors.Is(err, io.EOF) {
			err = nil
		}
		return strings.TrimPrefix(strings.TrimRight(line, "\r\n"), "\ufeff"), err
	}
	defer context.AfterFunc(ctx, func() { // Ctrl-C must not leave the terminal silent
		_ = term.Restore(input, state)
		os.Exit(1)
	})()
	typed := make([]string, len(prompts))
	for i, prompt := range prompts {
		fmt.Fprint(os.Stderr, prompt)
		password, err := term.ReadPassword(input)
		fmt.Fprintln(os.Stderr)
		if err != nil {
			return "", err
		}
		typed[i] = string(password)
	}
	if typed[0] != typed[len(typed)-1] {
		return "", errors.New("the two passwords differ")
	}
	return typed[0], nil
}

type userRemoveCommand userAddCommand

func (c *userRemoveCommand) Run(ctx context.Context, parent *userCommand) error {
	_, err := admin.RemoveUser.Do(ctx, parent.Data, c.Name)
	if err == nil {
		fmt.Println(c.Name, "removed")
	}
	return err
}

type userListCommand struct{}

func (userListCommand) Run(ctx context.Context, parent *userCommand) error {
	names, err := admin.ListUsers.Do(ctx, parent.Data, false)
	for _, name := range names {
		fmt.Println(name)
	}
	return err
}
