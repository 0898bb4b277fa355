// Package gpu knows this machine's NVIDIA card, and what has been seen of it. It never opens the card.
package gpu

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"time"
)

// Card is a GPU as its driver describes it.
type Card struct {
	Name, Driver string
	// Capability is the compute capability, such as 7.5, and zero if the driver does not say.
	Capability float64
	// Memory and Used are in bytes, and zero if the driver does not say.
	Memory, Used int64
}

// String gives the name and the driver.
func (c Card) String() string { return fmt.Sprintf("%s, driver %s", c.Name, c.Driver) }

// Find asks nvidia-smi for the first card that CUDA_VISIBLE_DEVICES allows.
func Find() (Card, error) {
	visible, limited := os.LookupEnv("CUDA_VISIBLE_DEVICES")
	wanted, _, _ := strings.Cut(visible, ",")
	if limited && (wanted == "" || wanted == "-1") {
		return Card{}, errors.New("CUDA_VISIBLE_DEVICES hides every GPU")
	}
	const patience = 20 * time.Second
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	const query, columns = "--query-gpu=index,uuid,name,driver_version,memory.total,memory.used,compute_cap", 7
	out, err := exec.CommandContext(ctx, "nvidia-smi", query, "--format=csv,noheader,nounits").Output()
	if err != nil {
		return Card{}, fmt.Errorf("no NVIDIA GPU with a recent driver was found (nvidia-smi: %w)", err)
	}
	var first []string
	for line := range strings.Lines(string(out)) {
		fields := strings.Split(strings.TrimSpace(line), ", ")
		if len(fields) != columns {
			continue
		}
		if first == nil || limited && (fields[0] == wanted || strings.HasPrefix(fields[1], wanted)) {
			first = fields
		}
	}
	if first == nil {
		return Card{}, errors.New("no NVIDIA GPU was found (nvidia-smi lists none)")
	}
	card := Card{Name: first[2], Driver: first[3], Memory: mebibytes(first[4]), Used: mebibytes(first[5])}
	card.Capability, _ = strconv.ParseFloat(first[6], 64)
	return card, nil
}

func mebibytes(text string) int64 {
	n, _ := strconv.ParseInt(text, 10, 32) // a card that shares the host's memory says [N/A]
	return n << 20
}

// CUDA returns the latest major version of CUDA that both the driver and the card run.
func (c Card) CUDA() (int, error) {
	const for13, for12 = 580, 525
	const oldestIn13 = 7.5 // CUDA 13 has dropped cards such as the V100 and the GTX 1080
	major, _, _ := strings.Cut(c.Driver, ".")
	switch driver, _ := strconv.Atoi(major); {
	case driver >= for13 && (c.Capability == 0 || c.Capability >= oldestIn13):
		return 13, nil
	case driver >= for12:
		return 12, nil
	}
	return 0, fmt.Errorf("NVIDIA's driver is %s, and CUDA 12 needs %d; update the driver", c.Driver, for12)
}
