package bench

import (
	"encoding/base64"
	"encoding/binary"
	"fmt"
	"strconv"
	"strings"
	"sync"
)

const sha1Size = 20

// A stock is the ready-made parts of headers, so that making one is little more than copying.
// The sizes of its pools set how well headers compress: in bulk about 3.5 times, as real ones do.
type stock struct {
	hosts    []string
	routes   []string // the beginnings of paths
	subjects []string
	posters  []poster
}

// A poster is what stays the same in all of one person's articles.
type poster struct {
	server string // which ends the path
	fields string // the last is unfinished, and takes a number
}

var theStock = sync.OnceValue(func() *stock {
	a := newAuthor()
	s := new(stock)
	s.hosts = some(300, func() string { return a.coin() + "." + a.word() + ".example" })
	host := func() string { return favour(s.hosts, a.Uint64()) }
	s.routes = some(400, func() string { return strings.Join(some(2+a.IntN(3), host), "!") })
	s.subjects = some(20_000, func() string { return a.name() + " " + strings.Join(some(2+a.IntN(5), a.word), " ") })
	agents := some(60, func() string { return fmt.Sprintf("%s/%d.%d (%s)", a.name(), a.IntN(120), a.IntN(20), a.name()) })
	types := []string{"", "", "MIME-Version: 1.0\r\nContent-Type: text/plain; charset=UTF-8\r\n"}
	for range 4000 {
		server := host()
		fields := fmt.Sprintf("From: %s %s <%s@%s>\r\n", a.name(), a.name(), a.word(), host()) +
			fmt.Sprintf("Organization: %s %s\r\n", a.name(), a.name()) +
			fmt.Sprintf("User-Agent: %s\r\n", favour(agents, a.Uint64())) +
			types[a.IntN(len(types))] +
			fmt.Sprintf("Injection-Info: %s; posting-account=\"%016x\"; logging-data=\"", server, a.Uint64())
		s.posters = append(s.posters, poster{server, fields})
	}
	return s
})

// appendID appends the Message-ID that a number stands for. Neighbours are nothing alike, so no index gains from their order.
func (s *stock) appendID(b []byte, number uint64) []byte {
	random := scramble(number)
	b = append(b, '<')
	b = strconv.AppendUint(b, random, 36)
	b = append(b, '$')
	b = strconv.AppendUint(b, scramble(random), 36)
	b = append(b, '@')
	b = append(b, favour(s.hosts, random)...)
	return append(b, '>')
}

// appendReal appends the fields that, with Newsgroups, Date and Message-ID, make a header of about 670 bytes.
func (s *stock) appendReal(b []byte, number uint64) []byte {
	random := scramble(number)
	draw := func() uint64 {
		random = scramble(random)
		return random
	}
	from := favour(s.posters, draw())
	b = appendAll(b, "Path: ", favour(s.routes, draw()), "!", from.server, "!not-for-mail\r\n", from.fields)
	b = strconv.AppendUint(b, draw()%4_000_000, 10)
	b = append(b, "\"\r\nCancel-Lock: sha1:"...)
	var lock [24]byte
	for at := 0; at < len(lock); at += 8 {
		binary.LittleEndian.PutUint64(lock[at:], draw())
	}
	b = base64.StdEncoding.AppendEncode(b, lock[:sha1Size])
	b = append(b, "\r\n"...)

	subject := favour(s.subjects, draw())
	ancestors := draw() % 6
	if ancestors == 0 {
		return appendAll(b, "Subject: ", subject, "\r\n")
	}
	b = appendAll(b, "Subject: Re: ", subject, "\r\nReferences:")
	for range ancestors {
		b = append(b, ' ')
		b = s.appendID(b, number-Groups*(1+draw()%500)) // a recent article of the same group
	}
	return append(b, "\r\n"...)
}

// appendShort appends the fewest fields that will do in place of appendReal's.
func appendShort(b []byte, i int) []byte {
	b = append(b, "Path: load.example.org!not-for-mail\r\nFrom: Load <load@example.org>\r\nSubject: article "...)
	b = strconv.AppendInt(b, int64(i), 10)
	return append(b, "\r\n"...)
}

func appendAll(b []byte, parts ...string) []byte {
	for _, part := range parts {
		b = append(b, part...)
	}
	return b
}
