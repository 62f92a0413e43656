package resp

import (
	"bytes"
	"slices"
)

var httpMethods = []string{"GET", "HEAD", "PUT", "PATCH", "DELETE", "OPTIONS", "CONNECT", "TRACE", "PRI"}

// IsHTTP reports whether args are a line of an HTTP request. No valid command is.
// A web page can make a browser send a request to any port, and each line of
// its body would pass for an inline command.
func IsHTTP(args [][]byte) bool {
	if len(args) == 3 && bytes.HasPrefix(args[2], []byte("HTTP/")) && slices.Contains(httpMethods, string(args[0])) {
		return true
	}
	const host = "host:" // The space after it is optional.
	name := args[0]
	return IsWord(name, "post") || IsWord(name[:min(len(name), len(host))], host)
}
