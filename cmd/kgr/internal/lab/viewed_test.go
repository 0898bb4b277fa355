package lab

import (
	"bytes"
	"compress/zlib"
	"encoding/json"
	"io"
	"regexp"
	"strings"
	"testing"

	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib/kspace"
)

// viewed is a picture as its viewer holds it; see pack in kgrlib/figure.
type viewed struct {
	Title         string
	Height, Width int
	Unit          float64
	Values        struct {
		Lo, Hi, Levels float64
		Squared        bool
		Bytes          []byte
	}
}

func (v viewed) image() *kspace.Image {
	p, step := v.Values, 0
	packed := ts.Must(io.ReadAll(ts.Must(zlib.NewReader(bytes.NewReader(p.Bytes)))))
	img := kspace.NewImage(v.Height, v.Width)
	for i := range img.Pix {
		zigzag := int(packed[i]) | int(packed[i+len(packed)/2])<<8
		step += zigzag>>1 ^ -(zigzag & 1)
		share := float64(step) / p.Levels
		if p.Squared {
			share *= share
		}
		img.Pix[i] = float32((p.Lo + (p.Hi-p.Lo)*share) * v.Unit)
	}
	return img
}

var viewerData = regexp.MustCompile(`\)\("kgr-\w+",(\{"cyclic".*\})\)</script>`)

// picture returns the values of the notebook's first picture whose title begins with some words.
func (n *Notebook) picture(t *testing.T, title string) *kspace.Image {
	t.Helper()
	for _, c := range n.Cells {
		for _, found := range viewerData.FindAllStringSubmatch(strings.Join(c.Data("text/html"), "\n"), -1) {
			var viewer struct{ Views []viewed }
			ts.OK(t, json.Unmarshal([]byte(found[1]), &viewer))
			for _, v := range viewer.Views {
				if strings.HasPrefix(v.Title, title) {
					return v.image()
				}
			}
		}
	}
	t.Fatalf("no picture is called %q", title)
	return nil
}
