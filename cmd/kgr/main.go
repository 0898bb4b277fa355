// Command kgr reconstructs undersampled multi-coil MRI, compares methods, and
// starts the notebook course. Results go to standard output and progress to
// standard error. It exits with 0 on success, 1 on a failure and 2 on a wrong call.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime/debug"
	"strings"
	"syscall"

	"example.com/kgr/cmd/kgr/internal/flags"
	"example.com/kgr/internal/version"
	"github.com/alecthomas/kong"
)

type commands struct {
	Demo    demoCmd    `cmd:"" help:"Reconstruct the built-in scan, and draw a comparison."`
	Lab     labCmd     `cmd:"" help:"Open the notebook course in JupyterLab."`
	Recon   reconCmd   `cmd:"" help:"Reconstruct a scan."`
	Batch   batchCmd   `cmd:"" help:"Reconstruct every scan under a folder; resumable."`
	Fit     fitCmd     `cmd:"" help:"Fit a map of T2*, T2 or T1 to a series."`
	Compare compareCmd `cmd:"" help:"Compare methods on fully sampled scans; resumable."`
	Info    infoCmd    `cmd:"" help:"Say what a file holds and how it will be read."`
	Convert convertCmd `cmd:"" help:"Write a scan in another format."`
	Mask    maskCmd    `cmd:"" help:"Make an undersampling mask."`
	Metrics metricsCmd `cmd:"" help:"Score a reconstruction against a reference."`
	Methods methodsCmd `cmd:"" help:"List the reconstruction methods."`
	Data    dataCmd    `cmd:"" help:"List or download public scans."`
	Bench   benchCmd   `cmd:"" help:"Time KGR against BART, and check this machine's engines."`
	Doctor  doctorCmd  `cmd:"" help:"Say what is installed and what is missing, or install it."`

	Version kong.VersionFlag `help:"Print the version."`
}

// app is what a command runs with.
type app struct {
	ctx      context.Context
	args     []string
	out, log io.Writer
}

func (a *app) printf(format string, args ...any) { fmt.Fprintf(a.out, format, args...) }

func (a *app) logf(format string, args ...any) { fmt.Fprintf(a.log, format+"\n", args...) }

// usageError is a wrong call that only a command can detect.
type usageError struct{ error }

func (e usageError) Unwrap() error { return e.error }

// garbagePercent limits the garbage, over the live memory. Arrays of numbers cost the collector next to nothing.
const garbagePercent = 25

func main() {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(garbagePercent)
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second interrupt ends the process at once
	os.Exit(run(&app{ctx, os.Args[1:], os.Stdout, os.Stderr}))
}

func newParser(a *app, exit func(int)) *kong.Kong {
	return kong.Must(&commands{},
		kong.Name("kgr"),
		kong.Description("Parallel MRI reconstruction with Gabor-Gaussian fields."),
		kong.Vars{"version": version.String()},
		kong.ConfigureHelp(kong.HelpOptions{Compact: true}),
		kong.Writers(a.out, a.log),
		kong.Exit(exit))
}

func run(a *app) int {
	flags.Use()
	finished := false // by --help or --version
	call, err := newParser(a, func(int) { finished = true }).Parse(a.args)
	if finished {
		return 0
	}
	if err != nil {
		a.logf("kgr: %s; see `kgr --help`", oneLine(err))
		return 2
	}
	if err = call.Run(a); err == nil {
		return 0
	}
	if a.ctx.Err() != nil {
		err = errors.New("interrupted; nothing was left half written")
	}
	a.logf("kgr: %s", oneLine(err))
	if _, wrong := errors.AsType[usageError](err); wrong {
		return 2
	}
	return 1
}

func oneLine(err error) string {
	return strings.NewReplacer("\n", "; ", "\r", " ", "\x1b", " ").Replace(strings.TrimSpace(flags.Error(err)))
}
