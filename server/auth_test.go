package server

import (
	"fmt"
	"strings"
	"testing"
)

func withSecret(f *fixture) { f.password = newPassword(Config{Password: "secret"}) }

func helloReply(header string, proto, id int) string {
	return fmt.Sprintf("%s server redis version 7.2.0 proto :%d id :%d mode standalone role master modules *0", header, proto, id)
}

func TestNothingRunsWithoutThePassword(t *testing.T) {
	f := start(t, withSecret)
	f.dial().converse(
		"RPUSH q a", "-"+noAuth,
		"PING", "-"+noAuth,
		"MULTI", "-"+noAuth,
		"WATCH q", "-"+noAuth,
		"CLIENT LIST", "-"+noAuth,
		"EXEC", "-EXECABORT Transaction discarded because of: "+noAuth,
		"HELLO 3", "-"+helloNoAuth,
		"HELLO 3 AUTH default secre", "-"+wrongPass,
		"HELLO 4 AUTH default secret", "-NOPROTO unsupported protocol version",
		"AUTH secrets", "-"+wrongPass,
		"AUTH ", "-"+wrongPass,
		"AUTH DEFAULT secret", "-"+wrongPass,
		"AUTH default secret x", "-ERR syntax error",
		"LLEN q", "-"+noAuth,
		"AUTH secret", "+OK",
		"AUTH wrong", "-"+wrongPass,
		"LLEN q", ":0",
		"RESET", "+RESET",
		"LLEN q", "-"+noAuth,
		"HELLO 3 SETNAME me AUTH default secret", helloReply("%7", 3, 1),
		"CLIENT GETNAME", "me",
		"LPOP q", "_",
	)
}

func TestHelloAndResetChangeLaterRepliesOnly(t *testing.T) {
	start(t).dial().converse(
		"AUTH x", "-"+noPasswordSet,
		"AUTH default x", "+OK",
		"HELLO", helloReply("*14", 2, 1),
		"HELLO three", "-ERR Protocol version is not an integer or out of range",
		"HELLO 3 AUTH x", "-ERR Syntax error in HELLO option 'AUTH'",
		"HELLO 3 SETNAME a\n", "-ERR Client names cannot contain spaces, newlines or special characters.",
		"GET k", "$-1",
		"HELLO 3 SETNAME me", helloReply("%7", 3, 1),
		"BLPOP q 0.001", "_",
		"SELECT 1", "+OK",
		"SET k v", "+OK",
		"MULTI", "+OK",
		"RESET", "+RESET",
		"GET k", "$-1",
		"CLIENT GETNAME", "$-1",
	)
}

func TestALargeRequestNeedsThePasswordFirst(t *testing.T) {
	f := start(t, withSecret)
	large := "RPUSH q " + strings.Repeat("v", 16<<10)
	f.dial().send(large).expect("-ERR Protocol error: unauthenticated bulk length").expectEnd()
	f.dial().sendRaw("*9999\r\n").expect("-ERR Protocol error: unauthenticated multibulk length").expectEnd()
	f.dial().sendRaw(large).expect("-ERR Protocol error: too big inline request").expectEnd()
	f.dial().converse("AUTH secret", "+OK", large, ":1", "RESET", "+RESET",
		large, "-ERR Protocol error: unauthenticated bulk length").expectEnd()
}
