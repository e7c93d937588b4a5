package main

import (
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/spf13/cobra"
	"github.com/yuin/goldmark"
	"github.com/yuin/goldmark/ast"
	"github.com/yuin/goldmark/extension"
	"github.com/yuin/goldmark/text"

	"github.com/lanspread/lanspread/internal/base/fixture"
)

func TestTheManualHasNoDeadLinkAndNoUnknownVerbOrFlag(t *testing.T) {
	pages := readManual(os.DirFS("../.."))
	if len(pages["README.md"].links) == 0 || len(pages["README.md"].calls) == 0 {
		t.Fatal("the README was not read")
	}
	for _, fault := range pages.faults(os.DirFS("../..")) {
		t.Error(fault)
	}
}

func TestFaultsOfAManualAreFound(t *testing.T) {
	const sound = "# A `get`, or two\n\n# Twice\n\n# Twice\n\n" +
		"[a](#a-get-or-two) [b](../README.md) [c](a.md#twice-1) [d](https://example.com/x) `lanspread VERB` `get ID --wait 1m` `--yes` `other --tool`\n\n" +
		"```sh\nlanspread --data DIR match join duel --exec \"game --fast\" # --soon\nlanspread add dir -- --own | tool --flag\n```\n\n" +
		"```\nlanspread says this\n```\n\n"
	for faulty, want := range map[string]string{
		"":                                     "",
		"[x](gone.md)":                         "the link gone.md is dead",
		"| a |\n|---|\n| ![x](../gone.png) |":  "the link ../gone.png is dead",
		"[x](#twice-2)":                        "the link #twice-2 is dead",
		"[x](../README.md#twice)":              "the link ../README.md#twice is dead",
		"`lanspread fetch doom`":               "lanspread has no verb fetch",
		"`match begin`":                        "lanspread match has no verb begin",
		"`list --wait=1m`":                     "lanspread list has no flag --wait",
		"`--quickly`":                          "no verb has the flag --quickly",
		"```sh\n./lanspread up \\\n --no\n```": "lanspread up has no flag --no",
	} {
		files := fstest.MapFS{"README.md": {}, "docs/a.md": {Data: []byte(sound + faulty)}}
		faults := readManual(files).faults(files)
		if want == "" && len(faults) > 0 || want != "" && !slices.Equal(faults, []string{"docs/a.md: " + want}) {
			t.Errorf("%q: got %q, want %q", faulty, faults, want)
		}
	}
}

// manual has the pages by their paths in the checkout.
type manual map[string]page

type page struct {
	anchors, links []string
	// calls are the code spans, and the lines of shell blocks that run lanspread.
	calls []string
}

func readManual(files fs.FS) manual {
	pages := manual{}
	for _, pattern := range []string{"*.md", "docs/*.md", "docs/*/*.md"} {
		for _, name := range fixture.Value(fs.Glob(files, pattern)) {
			pages[name] = readPage(fixture.Value(fs.ReadFile(files, name)))
		}
	}
	return pages
}

var (
	shells      = []string{"sh", "console", "bat", "powershell"}
	callInShell = regexp.MustCompile(`(?m)(?:^|[$|;&>] |sudo |\./|\.\\)(lanspread(?:\.exe)? .*)`)
	notInAnchor = regexp.MustCompile(`[^\pL\pN _-]`)
)

func readPage(source []byte) (p page) {
	document := goldmark.New(goldmark.WithExtensions(extension.Table)).Parser().Parse(text.NewReader(source))
	_ = ast.Walk(document, func(n ast.Node, entering bool) (ast.WalkStatus, error) { // nothing here fails
		if entering {
			p.note(n, source)
		}
		return ast.WalkContinue, nil
	})
	return p
}

func (p *page) note(n ast.Node, source []byte) {
	switch n := n.(type) {
	case *ast.Heading:
		// This is how GitHub names a heading, and one that repeats.
		first := strings.ReplaceAll(notInAnchor.ReplaceAllString(strings.ToLower(wordsOf(n, source)), ""), " ", "-")
		anchor := first
		for count := 1; slices.Contains(p.anchors, anchor); count++ {
			anchor = fmt.Sprint(first, "-", count)
		}
		p.anchors = append(p.anchors, anchor)
	case *ast.Link:
		p.links = append(p.links, string(n.Destination))
	case *ast.Image:
		p.links = append(p.links, string(n.Destination))
	case *ast.CodeSpan:
		p.calls = append(p.calls, wordsOf(n, source))
	case *ast.FencedCodeBlock:
		if slices.Contains(shells, string(n.Language(source))) {
			for _, found := range callInShell.FindAllStringSubmatch(strings.ReplaceAll(string(n.Lines().Value(source)), "\\\n", ""), -1) {
				p.calls = append(p.calls, found[1])
			}
		}
	}
}

func wordsOf(n ast.Node, source []byte) (words string) {
	if leaf, isText := n.(*ast.Text); isText {
		return string(leaf.Value(source))
	}
	for child := n.FirstChild(); child != nil; child = child.NextSibling() {
		words += wordsOf(child, source)
	}
	return words
}

func (m manual) faults(files fs.FS) (faults []string) {
	root := allVerbs()
	for name, p := range m {
		for _, link := range p.links {
			if !m.leadsSomewhere(files, name, link) {
				faults = append(faults, fmt.Sprintf("%s: the link %s is dead", name, link))
			}
		}
		for _, call := range p.calls {
			if err := checkCall(root, call); err != nil {
				faults = append(faults, fmt.Sprintf("%s: %v", name, err))
			}
		}
	}
	slices.Sort(faults)
	return faults
}

// leadsSomewhere trusts a link to another site, since tests have no network.
func (m manual) leadsSomewhere(files fs.FS, from, link string) bool {
	target, err := url.Parse(link)
	if err != nil || target.IsAbs() {
		return err == nil
	}
	name := from
	if target.Path != "" {
		name = path.Join(path.Dir(from), target.Path)
	}
	_, err = fs.Stat(files, name)
	return err == nil && (target.Fragment == "" || slices.Contains(m[name].anchors, target.Fragment))
}

var (
	wordOfCall = regexp.MustCompile(`"[^"]*"|'[^']*'|\S+`)
	flagWord   = regexp.MustCompile(`^\[?--([a-z][a-z0-9-]*)`)
	verbWord   = regexp.MustCompile(`^[a-z][a-z-]*$`)
)

// checkCall judges words that begin with lanspread, a verb or a flag. Any others are not ours.
func checkCall(root *cobra.Command, call string) error {
	words := wordOfCall.FindAllString(call, -1)
	if end := slices.IndexFunc(words, func(w string) bool { return slices.Contains([]string{"--", "#", "|", "&&", ";"}, w) }); end >= 0 {
		words = words[:end]
	}
	switch {
	case len(words) == 0:
		return nil
	case strings.TrimSuffix(words[0], ".exe") == root.Name():
		return checkWords(root, words[1:])
	case below(root, words[0]) != nil:
		return checkWords(root, words)
	}
	if name := flagWord.FindStringSubmatch(words[0]); name != nil && !anyHasFlag(root, name[1]) {
		return fmt.Errorf("no verb has the flag --%s", name[1])
	}
	return nil
}

func checkWords(verb *cobra.Command, words []string) error {
	for i := 0; i < len(words); i++ {
		word := words[i]
		if name := flagWord.FindStringSubmatch(word); name != nil {
			f := verb.Flag(name[1])
			if f == nil {
				return fmt.Errorf("%s has no flag --%s", verb.CommandPath(), name[1])
			}
			if f.NoOptDefVal == "" && !strings.Contains(word, "=") {
				i++ // its value
			}
		} else if next := below(verb, word); next != nil {
			verb = next
			verb.InitDefaultHelpFlag()
		} else if verb.HasSubCommands() && verbWord.MatchString(word) {
			return fmt.Errorf("%s has no verb %s", verb.CommandPath(), word)
		}
	}
	return nil
}

func below(verb *cobra.Command, name string) *cobra.Command {
	for _, next := range verb.Commands() {
		if next.Name() == name || next.HasAlias(name) {
			return next
		}
	}
	return nil
}

func anyHasFlag(verb *cobra.Command, name string) bool {
	return verb.Flag(name) != nil || slices.ContainsFunc(verb.Commands(), func(next *cobra.Command) bool { return anyHasFlag(next, name) })
}
