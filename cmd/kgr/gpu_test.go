package main

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"example.com/kgr/internal/gpu"
	ts "example.com/kgr/internal/testkit"
	"example.com/kgr/kgrlib/scanio"
)

func TestOnlyWorkForAGPUOpensAClient(t *testing.T) {
	workspace(t)
	ts.MockGPU(t, []byte("a plugin that cannot start"))
	ts.OK(t, ts.Must(gpu.Present()).Remember(gpu.Verdict{Speedup: 50}))
	const recon = "recon full.npy o.npy --mask mask.npy "
	for line, opens := range map[string]bool{
		"doctor": false, recon + "--method kgr-joint": false, recon + "--method kgr-joint --primitive chirped": false, recon: false,
		recon + "--engine xla:cuda": true, "doctor --gpu": true,
	} {
		command := process(t, strings.Fields(line)...)
		command.Env = append(os.Environ(), "LD_DEBUG=files") // the loader then names each library that it is asked for
		out, err := command.CombinedOutput()
		if tried := strings.Contains(string(out), "xla_cuda_plugin.so"); tried != opens || (err != nil) != opens {
			t.Errorf("kgr %s: %v; it loaded the plugin: %t", line, err, tried)
		}
	}
}

func TestTheGPUsCheckRunsWholeOnTheProcessor(t *testing.T) {
	ts.Long(t)
	ts.CPUPlugin(t)
	out := string(ts.Must(process(t, "doctor", "--gpu", "--engine", "xla:cpu").Output()))
	if strings.Count(out, "passes") != 7 || !strings.Contains(out, "on fused") || !strings.Contains(out, "GB for the whole process") {
		t.Error(out)
	}
}

func TestAResumeDoesNotMixEngines(t *testing.T) {
	ts.Long(t)
	full, scan := workspace(t)
	ts.OK(t, errors.Join(os.Mkdir("in", 0o777), scanio.Write("in/a.npy", scan), scanio.Write("truth.npy", full)))
	ts.MockGPU(t, []byte("a plugin that short fits never open"))
	for line, pattern := range map[string]string{
		"batch in --out batch": "batch/*.json", "compare truth.npy --methods kgr --masks poisson3 --out study": "study/cases/*.json",
	} {
		written := func() os.FileInfo {
			succeed(t, line)
			return ts.Must(os.Stat(ts.Must(filepath.Glob(pattern))[0]))
		}
		ts.OK(t, ts.Must(gpu.Present()).Remember(gpu.Verdict{Fault: "it is wrong"}))
		first, again := written(), written()
		ts.OK(t, ts.Must(gpu.Present()).Remember(gpu.Verdict{Speedup: 50}))
		if !os.SameFile(first, again) || os.SameFile(again, written()) {
			t.Errorf("kgr %s must resume until auto's choice changes, and no longer", line)
		}
	}
}

func init() { ts.CompileQuickly() }
