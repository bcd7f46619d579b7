// Plain is a go vet tool that holds the project's rule of one statement a line.
package main

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/go/analysis/unitchecker"
	"golang.org/x/tools/go/types/typeutil"
)

var analyzer = &analysis.Analyzer{
	Name: "plain",
	Doc:  "report actions that hide in the header of an if or a switch, in a long assignment, or in cmp.Or",
	Run:  run,
}

func main() { unitchecker.Main(analyzer) }

func run(pass *analysis.Pass) (any, error) {
	for _, file := range pass.Files {
		if ast.IsGenerated(file) {
			continue
		}
		for node := range ast.Preorder(file) {
			complaint := judge(pass.TypesInfo, node)
			if complaint != "" {
				pass.Reportf(node.Pos(), "%s", complaint)
			}
		}
	}
	return nil, nil
}

func judge(info *types.Info, node ast.Node) (complaint string) {
	const hidden = "the header hides an action that the condition does not test; give it a line of its own"
	switch n := node.(type) {
	case *ast.IfStmt:
		if n.Init != nil && !tests(n.Cond, n.Init) {
			return hidden
		}
	case *ast.SwitchStmt:
		if n.Init != nil && !tests(n, n.Init) {
			return hidden
		}
	case *ast.AssignStmt:
		if len(n.Rhs) > 2 {
			return "one line makes three or more assignments; split it"
		}
	case *ast.CallExpr:
		if choosesAmongActions(info, n) {
			return "cmp.Or makes every call, even after one has failed; return at the first error, or use errors.Join"
		}
	}
	return ""
}

// tests reports whether init only computes something for the condition to look at:
// new variables, or the last result of a single call.
func tests(condition ast.Node, init ast.Stmt) bool {
	assign, ok := init.(*ast.AssignStmt)
	if !ok {
		return false
	}
	mentioned := func(e ast.Expr) bool { return mentions(condition, e, init.End()) }
	if assign.Tok == token.DEFINE {
		return slices.ContainsFunc(assign.Lhs, mentioned)
	}
	_, isCall := assign.Rhs[0].(*ast.CallExpr)
	hasVerdict := isCall || len(assign.Lhs) > len(assign.Rhs)
	return assign.Tok == token.ASSIGN && len(assign.Rhs) == 1 && hasVerdict && mentioned(assign.Lhs[len(assign.Lhs)-1])
}

// mentions reports whether a variable is named in a node, past some position.
func mentions(node ast.Node, variable ast.Expr, after token.Pos) bool {
	name, ok := variable.(*ast.Ident)
	if !ok {
		return false
	}
	for n := range ast.Preorder(node) {
		if used, ok := n.(*ast.Ident); ok && used.Name == name.Name && used.Pos() >= after {
			return true
		}
	}
	return false
}

// choosesAmongActions reports whether a call is cmp.Or of errors, of which a later one comes from a call.
func choosesAmongActions(info *types.Info, call *ast.CallExpr) bool {
	callee := typeutil.StaticCallee(info, call)
	if callee == nil || callee.FullName() != "cmp.Or" || info.TypeOf(call).String() != "error" {
		return false
	}
	return slices.ContainsFunc(call.Args[1:], func(arg ast.Expr) bool {
		inner, ok := arg.(*ast.CallExpr)
		return ok && !info.Types[inner.Fun].IsType()
	})
}
