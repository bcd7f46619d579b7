// Apicheck compares the public packages in two copies of a module, and fails if a
// program that was written against the first might not compile against the second.
//
//	apicheck OLD_DIR NEW_DIR
//
// The rules are those of golang.org/x/exp/apidiff. Its own command will not do, since
// it judges a type from an internal package by import path alone; see adoptInternalTypes.
package main

import (
	"fmt"
	"go/types"
	"log"
	"maps"
	"os"
	"slices"
	"strings"

	"golang.org/x/exp/apidiff"
	"golang.org/x/tools/go/packages"
)

func main() {
	log.SetFlags(0)
	log.SetPrefix("apicheck: ")
	if len(os.Args) != 3 {
		log.Fatal("give the folders of the old module and the new")
	}
	breaks, err := compare(os.Args[1], os.Args[2])
	if err != nil {
		log.Fatal(err)
	}
	if len(breaks) > 0 {
		log.Fatalf("these changes would break programs written against %s:\n%s", os.Args[1], strings.Join(breaks, "\n"))
	}
}

// compare returns the incompatible changes, a line each.
func compare(oldDir, newDir string) ([]string, error) {
	before, err := loadPublic(oldDir)
	if err != nil {
		return nil, err
	}
	after, err := loadPublic(newDir)
	if err != nil {
		return nil, err
	}
	var breaks []string
	for _, path := range slices.Sorted(maps.Keys(before)) {
		if after[path] == nil {
			breaks = append(breaks, path+": removed")
			continue
		}
		adoptInternalTypes(before[path])
		adoptInternalTypes(after[path])
		for _, change := range apidiff.Changes(before[path], after[path]).Changes {
			if !change.Compatible {
				breaks = append(breaks, path+": "+change.Message)
			}
		}
	}
	return breaks, nil
}

// loadPublic returns, by import path, the packages of a module that other modules can import.
func loadPublic(dir string) (map[string]*types.Package, error) {
	loaded, err := packages.Load(&packages.Config{Dir: dir, Mode: packages.NeedName | packages.NeedTypes}, "./...")
	if err != nil {
		return nil, err
	}
	public := make(map[string]*types.Package)
	for _, p := range loaded {
		if len(p.Errors) > 0 {
			return nil, p.Errors[0]
		}
		if p.Name != "main" && !isInternal(p.PkgPath) {
			public[p.PkgPath] = p.Types
		}
	}
	if len(public) == 0 {
		return nil, fmt.Errorf("%s has no public package", dir)
	}
	return public, nil
}

func isInternal(path string) bool { return slices.Contains(strings.Split(path, "/"), "internal") }

// adoptInternalTypes makes a public package the owner of the internal types that it imports.
//
// apidiff compares a package's own types field by field, and all others by name and
// import path. For an internal type that the API exposes, by an alias or in a signature,
// that is wrong both ways: a move, which no outside program can see, is reported, and
// the loss of a field is not. An adopted type is compared as the package's own. It is
// not added to the package's scope, so it counts only if the API leads to it.
func adoptInternalTypes(public *types.Package) {
	seen := make(map[*types.Package]bool)
	var visit func(*types.Package)
	visit = func(p *types.Package) {
		if seen[p] {
			return
		}
		seen[p] = true
		if isInternal(p.Path()) {
			moveTypes(p, public)
		}
		for _, imported := range p.Imports() {
			visit(imported)
		}
	}
	visit(public)
}

func moveTypes(from, to *types.Package) {
	for _, name := range from.Scope().Names() {
		if typeName, ok := from.Scope().Lookup(name).(*types.TypeName); ok {
			*typeName = *types.NewTypeName(typeName.Pos(), to, name, typeName.Type())
		}
	}
}
