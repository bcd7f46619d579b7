package session

import (
	"net"

	"golang.org/x/sys/unix"
)

// limitUnsent makes writes wait while the kernel has so many bytes yet to send. 0 ends that.
// It only saves memory, so a failure is of no account.
func limitUnsent(conn net.Conn, bytes int) {
	tcp, isTCP := conn.(*net.TCPConn)
	if !isTCP {
		return
	}
	raw, err := tcp.SyscallConn()
	if err != nil {
		return
	}
	_ = raw.Control(func(fd uintptr) { _ = unix.SetsockoptInt(int(fd), unix.IPPROTO_TCP, unix.TCP_NOTSENT_LOWAT, bytes) })
}
