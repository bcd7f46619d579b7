package web

import (
	"errors"
	"net/http"
	"regexp"

	"github.com/usenetdht/usenetdht/frontend/internal/access"
)

type loginForm struct {
	Token, Next, User string
	Refusal           string
	Unsafe            bool // so no password is asked for
}

var loginPage = newPage[loginForm]("login")

// localPath matches what no browser takes for an address at another site.
var localPath = regexp.MustCompile(`^/([^/\\\x00-\x20][^\\\x00-\x20]*)?$`)

func showLogin(v *visit) (reply, error) {
	return askPassword(v, http.StatusOK, loginForm{Next: v.query("next")})
}

func askPassword(v *visit, status int, form loginForm) (reply, error) {
	form.Token = formToken(v, newNonce())
	form.Unsafe = !v.client.MaySendPassword(v.origin.encrypted)
	if form.Unsafe {
		status = http.StatusForbidden
	}
	return loginPage.show(v, status, "Log in", form)
}

func logIn(v *visit) (reply, error) {
	form := loginForm{Next: field(v, "next"), User: field(v, "user")}
	if !v.client.MaySendPassword(v.origin.encrypted) {
		return askPassword(v, http.StatusForbidden, form)
	}
	var err error
	v.share.aside(func() { err = v.client.LogIn(v.request.Context(), form.User, v.request.PostForm.Get("password")) })
	switch {
	case errors.Is(err, access.ErrWrongPassword):
		form.Refusal = "The user name or the password is wrong."
		return askPassword(v, http.StatusForbidden, form)
	case errors.Is(err, access.ErrLockedOut):
		form.Refusal = "Too many logins have failed. Try again later."
		return askPassword(v, http.StatusTooManyRequests, form)
	case errors.Is(err, access.ErrTooManyConnections):
		return reply{}, err
	case err != nil:
		form.Refusal = "Passwords cannot be checked just now. Try again in a moment."
		return askPassword(v, http.StatusServiceUnavailable, form)
	}

	if v.login != nil {
		v.service.logins.remove(v.login)
	}
	setCookie(v, v.service.logins.add(v.client, v.service.config.Now()))
	if !localPath.MatchString(form.Next) {
		form.Next = "/"
	}
	return redirect(v, form.Next), nil
}

func logOut(v *visit) (reply, error) {
	if v.login != nil {
		endLogin(v)
	}
	v.header.Set("Clear-Site-Data", `"cache"`) // or Back would show the next person what this one has read
	return redirect(v, "/"), nil
}

// findLogin returns nil for a guest. A cookie is as good as a password, and so needs as safe a way.
func findLogin(v *visit) *login {
	cookie, err := v.request.Cookie(cookieName(v))
	if err != nil || !v.client.MaySendPassword(v.origin.encrypted) {
		return nil
	}
	return v.service.logins.find(cookie.Value, v.service.config.Now())
}

func endLogin(v *visit) {
	v.service.logins.remove(v.login)
	v.login = nil
	setCookie(v, "")
}

func setCookie(v *visit, value string) {
	cookie := http.Cookie{Name: cookieName(v), Value: value, Path: "/", HttpOnly: true, Secure: v.origin.encrypted, SameSite: http.SameSiteLaxMode}
	if value == "" {
		cookie.MaxAge = -1
	}
	v.header.Set("Set-Cookie", cookie.String())
}

// cookieName differs between front ends, since a browser sends a cookie to every port of a host.
func cookieName(v *visit) string {
	name := "login-" + sign(v, "cookie")[:8]
	if v.origin.encrypted {
		return "__Host-" + name // which a neighbouring host cannot set
	}
	return name
}
