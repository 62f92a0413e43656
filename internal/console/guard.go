package console

import (
	"fmt"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"
)

// pageHeader is on every request that the page makes. A form, an image or a link
// cannot set a header, and another site's script may only if the console agrees
// beforehand, which it never does.
const pageHeader = "Raftlist-Console"

var protectiveHeaders = map[string]string{
	// Only the page's own files load, no string can be made into markup or code, and no frame may hold it.
	"Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
		"base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types 'none'",
	"X-Frame-Options":              "DENY",
	"X-Content-Type-Options":       "nosniff",
	"Cross-Origin-Resource-Policy": "same-origin",
	"Referrer-Policy":              "same-origin",
	"Cache-Control":                "no-store",
}

// guard stands before every request.
func guard(hosts []string, next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		for name, value := range protectiveHeaders {
			w.Header().Set(name, value)
		}
		if host := (&url.URL{Host: r.Host}).Hostname(); !isOwnHost(host, hosts) {
			http.Error(w, fmt.Sprintf("The console does not answer to the name %q. Use its IP address, or start the node with --console-host and that name.", host),
				http.StatusMisdirectedRequest)
			return
		}
		next.ServeHTTP(w, r)
	})
}

// isOwnHost defeats DNS rebinding. Whoever owns a name can point it at this
// machine, and a browser then takes the console for a part of their site. Nobody
// can do that with an IP address, or with localhost.
func isOwnHost(host string, hosts []string) bool {
	if _, err := netip.ParseAddr(host); err == nil {
		return true
	}
	same := func(name string) bool {
		return name != "" && strings.EqualFold(strings.TrimSuffix(name, "."), strings.TrimSuffix(host, "."))
	}
	return same("localhost") || slices.ContainsFunc(hosts, same)
}

// onlyFromThePage refuses what another site has a browser send.
func onlyFromThePage(next http.Handler) http.Handler {
	return http.NewCrossOriginProtection().Handler(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Header.Get(pageHeader) == "" {
			http.Error(w, "This address is for the console's own page.", http.StatusForbidden)
			return
		}
		next.ServeHTTP(w, r)
	}))
}
