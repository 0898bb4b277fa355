package lab

import (
	"cmp"
	"io/fs"
	"path"
	"regexp"
	"strings"
)

// pages holds the manual's text by the names of its files.
type pages map[string]string

func readPages(source fs.FS) (pages, error) {
	names, err := fs.Glob(source, "docs/*.md")
	all := pages{}
	for i := 0; err == nil && i < len(names); i++ {
		var text []byte
		text, err = fs.ReadFile(source, names[i])
		all[path.Base(names[i])] = string(text)
	}
	return all, err
}

var (
	sectionLink = regexp.MustCompile(`\]\((\w+\.md)?#([\w-]+)\)`)
	heading     = regexp.MustCompile(`(?m)^#+ (.*)`)
)

// forJupyter returns a page whose links work in the lab. There the notebooks lie beside the manual's folder,
// and a section is known by its title as it stands, where GitHub drops its capitals.
func (all pages) forJupyter(name string) string {
	text := strings.ReplaceAll(all[name], "](../notebooks/", "](../")
	return sectionLink.ReplaceAllStringFunc(text, func(link string) string {
		to := sectionLink.FindStringSubmatch(link)
		for _, title := range heading.FindAllStringSubmatch(all[cmp.Or(to[1], name)], -1) {
			id := strings.NewReplacer(" ", "-", "`", "").Replace(title[1])
			if strings.ToLower(id) == to[2] {
				return "](" + to[1] + "#" + id + ")"
			}
		}
		return link
	})
}
