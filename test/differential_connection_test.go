package test

var (
	aClientName = literal("worker", "w-2", "", "two words", "line\n", "\xff")
	noClientID  = either(literal("999999999", "0", "-1"), notAnInteger)

	// These are the requests about a connection or a server whose replies do
	// not describe the particular server.
	connectionRequests = either(
		// Nothing follows a name, because 7.0 keeps it if a later option fails, and 7.2 does not.
		inOrder(keyword("HELLO"), optional(rarely(4, anInteger, between(2, 3)),
			rarely(6, keyword("AUTH", "SETNAME", "OTHER"), optional(keyword("SETNAME"), aClientName)))),
		inOrder(keyword("HELLO"), between(2, 3), keyword("AUTH"), literal("default", "nobody"), literal("secret")),
		inOrder(keyword("AUTH"), repeated(0, 3, literal("default", "secret"))),
		inOrder(keyword("RESET"), rarely(6, aStray, inOrder())),
		inOrder(keyword("SELECT"), aDatabase),
		inOrder(keyword("CLIENT"), either(
			inOrder(keyword("SETNAME"), repeated(0, 2, aClientName)),
			inOrder(keyword("GETNAME"), rarely(6, aStray, inOrder())),
			inOrder(keyword("ID", "INFO"), aStray),
			inOrder(keyword("UNBLOCK"), noClientID, optional(keyword("TIMEOUT", "ERROR", "OTHER"))),
			inOrder(keyword("KILL"), either(
				literal("127.0.0.1:1"),
				inOrder(keyword("ID"), noClientID),
				inOrder(keyword("ADDR", "LADDR", "OTHER"), literal("127.0.0.1:1"), optional(keyword("SKIPME"), keyword("YES", "NO", "OTHER"))),
				inOrder(keyword("TYPE"), keyword("PUBSUB", "OTHER")))),
			inOrder(keyword("LIST"), either(keyword("OTHER"), inOrder(keyword("TYPE"), keyword("PUBSUB", "OTHER")), inOrder(keyword("ID"), noClientID))),
			optional(keyword("OTHER")))),
	)
)

// playConnection shows through the data commands which protocol and database a
// connection has been left with.
func playConnection(r *round) {
	for _, c := range r.connectToAll() {
		for range 60 {
			pipeline := []request{connectionRequests(r.dice), connectionRequests(r.dice), connectionRequests(r.dice)}
			if r.oneIn(4) {
				pipeline = r.transaction(pipeline)
			}
			c.compare(append(pipeline, request{"CLIENT", "GETNAME"}, request{"GET", "none"}, request{"INCR", "n"})...)
		}
	}
}
