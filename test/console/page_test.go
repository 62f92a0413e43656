package console

import (
	"encoding/json"
	"fmt"
	"regexp"
	"testing"

	tc "github.com/raftlist/raftlist/internal/testcluster"
)

// A page is what an operator sees, and does with a mouse and a keyboard.
type page struct{ *chromium }

// openPage fails the test if the page throws, or breaks its own security policy.
func openPage(t *testing.T, url string) page {
	t.Helper()
	p := page{startChromium(t)}
	t.Cleanup(func() {
		if len(p.thrown) > 0 {
			t.Errorf("the page reported %s", p.thrown)
		}
	})
	p.resize(1280, 900)
	p.visit(url)
	return p
}

func (p page) visit(url string) {
	p.t.Helper()
	p.do("Page.navigate", object{"url": url})
}

func (p page) resize(width, height int) {
	p.do("Emulation.setDeviceMetricsOverride", object{"width": width, "height": height, "deviceScaleFactor": 1, "mobile": false})
}

func (p page) prefer(scheme string) {
	p.do("Emulation.setEmulatedMedia", object{"features": []object{{"name": "prefers-color-scheme", "value": scheme}}})
}

func evaluate[Value any](p page, script string) (Value, error) {
	answer, err := tryCall[struct {
		Result           struct{ Value Value }
		ExceptionDetails json.RawMessage
	}](p.chromium, "Runtime.evaluate", object{"expression": script, "returnByValue": true, "awaitPromise": true})
	if answer.ExceptionDetails != nil {
		err = fmt.Errorf("%s: %s", script, answer.ExceptionDetails)
	}
	return answer.Result.Value, err
}

func quote(s string) string {
	text, _ := json.Marshal(s)
	return string(text)
}

// await waits until a script's value, as a string, matches.
func (p page) await(script, pattern string) {
	p.t.Helper()
	want := regexp.MustCompile(pattern)
	tc.Eventually(p.t, func() error {
		got, err := evaluate[string](p, "Promise.resolve("+script+").then(String)")
		if err == nil && !want.MatchString(got) {
			err = fmt.Errorf("%s is %q, want %s", script, got, want)
		}
		return err
	})
}

// see waits until the visible text of the chosen elements matches. Each run of white space counts as one space.
func (p page) see(selector, pattern string) {
	p.t.Helper()
	p.await(fmt.Sprintf(`[...document.querySelectorAll(%s)].map(e => e.innerText).join(' ').replace(/\s+/g, ' ').trim()`, quote(selector)), pattern)
}

// click clicks on the first of the chosen elements that has this text, once nothing covers it.
func (p page) click(selector, text string) {
	p.t.Helper()
	var at struct{ X, Y float64 }
	tc.Eventually(p.t, func() (err error) {
		at, err = evaluate[struct{ X, Y float64 }](p, fmt.Sprintf(`{
			const target = [...document.querySelectorAll(%s)].find(e => e.innerText.includes(%s) && e.ariaDisabled !== 'true');
			target.scrollIntoView({block: 'center'});
			const box = target.getBoundingClientRect(), at = {x: box.x + box.width / 2, y: box.y + box.height / 2};
			if (!target.contains(document.elementFromPoint(at.x, at.y))) throw 'it is covered';
			at
		}`, quote(selector), quote(text)))
		return err
	})
	for _, kind := range []string{"mousePressed", "mouseReleased"} {
		p.do("Input.dispatchMouseEvent", object{"type": kind, "x": at.X, "y": at.Y, "button": "left", "clickCount": 1})
	}
	p.do("Input.dispatchMouseEvent", object{"type": "mouseMoved", "x": 0, "y": 0})
}

func (p page) write(text string) { p.do("Input.insertText", object{"text": text}) }

func (p page) press(key string) {
	code := map[string]int{"Tab": 9, "Enter": 13, "Escape": 27, "/": 191}[key]
	text := map[string]string{"Enter": "\r", "/": "/"}[key]
	p.do("Input.dispatchKeyEvent", object{"type": "keyDown", "key": key, "windowsVirtualKeyCode": code, "text": text})
	p.do("Input.dispatchKeyEvent", object{"type": "keyUp", "key": key, "windowsVirtualKeyCode": code})
}

// tabTo presses Tab until the focus is on something with this text.
func (p page) tabTo(text string) {
	p.t.Helper()
	for range 60 {
		p.press("Tab")
		if got, _ := evaluate[string](p, "document.activeElement.innerText"); got == text {
			return
		}
	}
	p.t.Fatalf("the Tab key does not reach %q", text)
}

func (p page) logIn(password string) {
	p.t.Helper()
	p.await("document.activeElement.id", "^password$")
	p.write(password)
	p.press("Enter")
}

func (p page) expectNoSidewaysScrolling() {
	p.t.Helper()
	p.await("document.documentElement.scrollWidth - innerWidth", "^0$")
}
