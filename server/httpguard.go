package server

import (
	"bytes"
	"errors"
	"slices"
)

// A web page can make a browser send a request to any port, and each line of
// its body would pass for an inline command.
var errHTTP = errors.New("the client sent an HTTP request")

var httpMethods = []string{"GET", "HEAD", "PUT", "PATCH", "DELETE", "OPTIONS", "CONNECT", "TRACE", "PRI"}

// isHTTP reports whether args are a line of an HTTP request. No valid command is.
func isHTTP(args [][]byte) bool {
	if len(args) == 3 && bytes.HasPrefix(args[2], []byte("HTTP/")) && slices.Contains(httpMethods, string(args[0])) {
		return true
	}
	const host = "host:" // The space after it is optional.
	name := args[0]
	return isWord(name, "post") || isWord(name[:min(len(name), len(host))], host)
}
