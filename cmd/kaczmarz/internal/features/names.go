package features

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"
)

// fold gives one spelling to texts that differ only in letter case, outer spaces or Unicode form.
func fold(text string) string {
	if !strings.ContainsFunc(text, func(r rune) bool { return r > unicode.MaxASCII }) {
		return strings.ToLower(strings.TrimSpace(text)) // the same, and far quicker on a million dates
	}
	invisible := func(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) }
	return strings.TrimFunc(norm.NFKC.String(cases.Fold().String(norm.NFKC.String(text))), invisible)
}

// The combining accents of the Latin, Greek and Cyrillic scripts.
const firstAccent, lastAccent = '\u0300', '\u036f'

// nearTwins returns two levels that differ only in accents, inner spaces or a final point, and so may be one.
func nearTwins(levels []string) (twins []string) {
	seen := make(map[string]string)
	for _, level := range levels {
		key := strings.Map(func(r rune) rune {
			if unicode.IsSpace(r) || r >= firstAccent && r <= lastAccent {
				return -1
			}
			return r
		}, norm.NFD.String(strings.TrimSuffix(fold(level), ".")))
		if other, ok := seen[key]; ok {
			return []string{other, level}
		}
		seen[key] = level
	}
	return nil
}

// several stands for the position of a name that more than one entry answers to.
const several = -1

// lookup finds a name in a list: as it is written, or else by the loosest difference that leaves no doubt.
type lookup struct{ exact, composed, folded map[string]int }

func newLookup(names []string) lookup {
	l := lookup{make(map[string]int), make(map[string]int), make(map[string]int)}
	add := func(index map[string]int, key string, j int) {
		if _, seen := index[key]; seen {
			j = several
		}
		index[key] = j
	}
	for j, name := range names {
		add(l.exact, name, j)
		add(l.composed, norm.NFC.String(name), j)
		add(l.folded, fold(name), j)
	}
	return l
}

// find returns the position of name, which may be several.
func (l lookup) find(name string) (j int, ok bool) {
	j, ok = l.exact[name]
	if ok {
		return j, true
	}
	j, ok = l.composed[norm.NFC.String(name)]
	if ok {
		return j, true
	}
	j, ok = l.folded[fold(name)]
	return j, ok
}

// header holds the names of a table's columns.
type header struct {
	// names all differ. A column without a name is called by its number from 1, and a second "a" is "a.1".
	names []string
	// repeats maps the position of such a second column to that of the first.
	repeats map[int]int
	index   lookup
}

func newHeader(written []string) header {
	h := header{names: slices.Clone(written), repeats: make(map[int]int)}
	first := make(map[string]int)
	for j, name := range slices.Backward(written) {
		first[name] = j
	}
	suffix := make(map[string]int)
	for j, name := range written {
		base := name
		switch {
		case name == "":
			base = strconv.Itoa(j + 1)
		case first[name] == j:
			continue
		default:
			h.repeats[j] = first[name]
		}
		name = base
		for _, taken := first[name]; taken; _, taken = first[name] {
			suffix[base]++
			name = fmt.Sprintf("%s.%d", base, suffix[base])
		}
		h.names[j], first[name] = name, j
	}
	h.index = newLookup(h.names)
	return h
}

// repeatOf returns a later column that was written with the same name as column j.
func (h header) repeatOf(j int) (later int, ok bool) {
	for k, first := range h.repeats {
		if first == j && (!ok || k < later) {
			later, ok = k, true
		}
	}
	return later, ok
}

// choose returns the column with the given name, or else those in a list of names and numbers between commas.
func (h header) choose(given string) ([]int, error) {
	items := []string{given}
	if _, ok := h.index.find(given); !ok {
		items = strings.Split(given, ",")
	}
	var found []int
	for _, item := range items {
		j, ok := h.index.find(item)
		if _, repeated := h.repeatOf(j); ok && (j == several || repeated) {
			return nil, fmt.Errorf("several columns are called %.60q: give the number of one", item)
		}
		if !ok {
			number, err := strconv.Atoi(strings.TrimSpace(item))
			if err != nil || number < 1 || number > len(h.names) {
				return nil, fmt.Errorf("there is no column %q: give a number from 1 to %d, or one of %s", strings.TrimSpace(item), len(h.names), listed(h.names))
			}
			j = number - 1
		}
		found = append(found, j)
	}
	return found, nil
}

// argument spells column j for a flag: by its name if that is plain, or else by its number if that is no other's name.
func (h header) argument(j int) string {
	odd := func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) && r != '_' && r != '.' }
	number := strconv.Itoa(j + 1)
	_, repeated := h.repeatOf(j)
	if _, taken := h.index.find(number); !taken && (repeated || strings.ContainsFunc(h.names[j], odd)) {
		return number
	}
	return h.names[j]
}

// ColumnList spells the first few columns of t for a message.
func ColumnList(t Table) string { return listed(newHeader(t.Columns()).names) }
