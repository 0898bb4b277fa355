package lab

import (
	"bytes"
	"encoding/json"
	"fmt"
	"regexp"
	"strings"
)

// Notebook is an .ipynb file.
type Notebook struct {
	Cells    []Cell         `json:"cells"`
	Metadata map[string]any `json:"metadata"`
	Major    int            `json:"nbformat"`
	Minor    int            `json:"nbformat_minor"`
}

// Cell is one cell. Count and Outputs are absent from a Markdown cell.
type Cell struct {
	Type     string           `json:"cell_type"`
	Count    json.RawMessage  `json:"execution_count,omitempty"`
	ID       string           `json:"id"`
	Metadata map[string]any   `json:"metadata"`
	Outputs  []map[string]any `json:"outputs,omitzero"`
	Source   any              `json:"source"`
}

// Text joins a value that the format stores as a string or as a list of lines.
func Text(v any) string {
	lines, ok := v.([]any)
	if !ok {
		s, _ := v.(string)
		return s
	}
	var b strings.Builder
	for _, line := range lines {
		b.WriteString(Text(line))
	}
	return b.String()
}

// ParseNotebook reads a notebook.
func ParseNotebook(text []byte) (*Notebook, error) {
	n := &Notebook{}
	if err := json.Unmarshal(text, n); err != nil {
		return nil, fmt.Errorf("is not a notebook: %w", err)
	}
	return n, nil
}

// JSON returns the notebook's file.
func (n *Notebook) JSON() ([]byte, error) {
	var b bytes.Buffer
	e := json.NewEncoder(&b)
	e.SetIndent("", " ")
	e.SetEscapeHTML(false)
	err := e.Encode(n)
	return b.Bytes(), err
}

// Data returns the cell's outputs of one media type.
func (c Cell) Data(media string) (all []string) {
	for _, o := range c.Outputs {
		if data, _ := o["data"].(map[string]any); Text(data[media]) != "" {
			all = append(all, Text(data[media]))
		}
	}
	return all
}

// Printed returns what the cell wrote to its standard output, and then to its standard error.
// The two reach the notebook in no fixed order.
func (c Cell) Printed() string {
	var output, complaints string
	for _, o := range c.Outputs {
		if o["name"] == "stderr" {
			complaints += Text(o["text"])
		} else {
			output += Text(o["text"])
		}
	}
	return output + complaints
}

// Said returns the text of all that the cell shows, with its error.
func (c Cell) Said() string {
	text := c.Printed() + markup.ReplaceAllString(strings.Join(c.Data("text/html"), " "), "")
	for _, o := range c.Outputs {
		text += Text(o["evalue"])
	}
	return text
}

var (
	draws  = regexp.MustCompile(`(?s)nb\.(Show|Sliders)\(.*figure\.`)
	markup = regexp.MustCompile(`(?s)<style.*?</style>|<script.*?</script>|<[^>]*>`)
)

// Check reports the first cell that failed or lacks its figure.
func (n *Notebook) Check() error {
	for i, c := range n.Cells {
		for _, o := range c.Outputs {
			if o["output_type"] == "error" {
				return fmt.Errorf("cell %d failed: %s", i+1, c.Said())
			}
		}
		skipped := strings.Contains(c.Printed(), "This cell is skipped")
		if c.Type == "code" && !skipped && draws.MatchString(Text(c.Source)) && c.Data("image/png") == nil {
			return fmt.Errorf("cell %d should draw a figure, and did not", i+1)
		}
	}
	return nil
}
