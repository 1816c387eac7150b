//! Whether some equations and comparisons can all hold: congruence closure, with constants and a
//! dense order. Each conflict comes with the literals to blame, for the SAT solver to learn.

use super::formula::{Expr, Expression, Formula, Logic, Proposition, Symbol};
use crate::calculus::{Value, scalar};
use hashbrown::HashMap;
use std::collections::VecDeque;

/// The position of an expression among those in play.
type Node = usize;
/// Literals that together imply something.
type Reason = Vec<Formula>;

/// `lower <= upper`, or `lower < upper`.
#[derive(Clone, Copy)]
struct Edge {
    lower: Node,
    upper: Node,
    is_strict: bool,
    /// `None` between two constants.
    literal: Option<Formula>,
}

pub struct Theory<'a> {
    logic: &'a Logic,
    exprs: Vec<Expr>,
    nodes: HashMap<Expr, Node>,
    applications: Vec<(Node, Symbol, Vec<Node>)>,
    parents: Vec<Node>,
    /// At the root of a class, the constant in it.
    constants: Vec<Option<Node>>,
    /// Each merge, under both of its ends. They form a forest, whose paths explain equalities.
    merges: Vec<Vec<(Node, Reason)>>,
    order: Vec<Edge>,
    pub conflicts: Vec<Reason>,
}

impl<'a> Theory<'a> {
    pub fn of(logic: &'a Logic, literals: &[Formula]) -> Theory<'a> {
        let mut theory = Theory {
            logic,
            exprs: Vec::new(),
            nodes: HashMap::new(),
            applications: Vec::new(),
            parents: Vec::new(),
            constants: Vec::new(),
            merges: Vec::new(),
            order: Vec::new(),
            conflicts: Vec::new(),
        };
        let mut unequal = Vec::new();
        for &literal in literals {
            match logic.proposition(literal).node {
                Proposition::Equal(a, b) => {
                    let (a, b) = (theory.node(a), theory.node(b));
                    if literal.is_negated() {
                        unequal.push((a, b, literal));
                    } else {
                        theory.merge(a, b, vec![literal]);
                    }
                }
                Proposition::AtMost(a, b, _) => {
                    let (a, b, is_strict) = (theory.node(a), theory.node(b), literal.is_negated());
                    let (lower, upper) = if is_strict { (b, a) } else { (a, b) };
                    theory.order.push(Edge { lower, upper, is_strict, literal: Some(literal) });
                }
                _ => {}
            }
        }
        while theory.conflicts.is_empty()
            && logic.work_left() > 0
            && (theory.merge_applications() || theory.merge_cycles())
        {}
        for (a, b, literal) in unequal {
            if theory.root(a) == theory.root(b) {
                theory.conflicts.push([theory.explain(a, b), vec![literal]].concat());
            }
        }
        theory
    }

    /// The expressions in play, outside aggregates.
    pub fn exprs(&self) -> &[Expr] {
        &self.exprs
    }

    pub fn are_equal(&self, a: Expr, b: Expr) -> bool {
        let root = |expr: Expr| self.nodes.get(&expr).map(|node| self.root(*node));
        root(a).is_some() && root(a) == root(b)
    }

    fn node(&mut self, expr: Expr) -> Node {
        if let Some(node) = self.nodes.get(&expr) {
            return *node;
        }
        let node = self.exprs.len();
        let entry = self.logic.expression(expr);
        self.exprs.push(expr);
        self.nodes.insert(expr, node);
        self.parents.push(node);
        self.constants.push(matches!(entry.node, Expression::Constant(_)).then_some(node));
        self.merges.push(Vec::new());
        if let Expression::Apply(symbol, args) = &entry.node {
            let args = args.iter().map(|arg| self.node(*arg)).collect();
            self.applications.push((node, *symbol, args));
        }
        node
    }

    fn root(&self, mut node: Node) -> Node {
        while self.parents[node] != node {
            node = self.parents[node];
        }
        node
    }

    /// Whether they were apart.
    fn merge(&mut self, a: Node, b: Node, reason: Reason) -> bool {
        let (root_a, root_b) = (self.root(a), self.root(b));
        if root_a == root_b {
            return false;
        }
        self.merges[a].push((b, reason.clone()));
        self.merges[b].push((a, reason));
        let (kept, joined) = (root_a.min(root_b), root_a.max(root_b));
        self.parents[joined] = kept;
        match (self.constants[kept], self.constants[joined]) {
            (Some(c), Some(d)) => self.conflicts.push(self.explain(c, d)),
            (c, d) => self.constants[kept] = c.or(d),
        }
        true
    }

    /// Why two nodes of one class are equal.
    fn explain(&self, from: Node, to: Node) -> Reason {
        let mut rest = vec![(from, from, Reason::new())];
        while let Some((node, previous, mut reason)) = rest.pop() {
            self.logic.spend(1 + reason.len() / 8);
            if node == to {
                reason.sort_unstable();
                reason.dedup();
                return reason;
            }
            for (next, step) in self.merges[node].iter().filter(|(next, _)| *next != previous) {
                rest.push((*next, node, [&reason[..], step].concat()));
            }
        }
        // They are always joined. If they were not, no conclusion must rest on this.
        self.logic.spend(usize::MAX);
        Reason::new()
    }

    /// A function gives equal results on equal arguments, and a constant on constants.
    fn merge_applications(&mut self) -> bool {
        self.logic.spend(2 * self.applications.len());
        let mut seen: HashMap<(Symbol, Vec<Node>), (Node, Vec<Node>)> = HashMap::new();
        let mut has_merged = false;
        for (node, symbol, mut args) in self.applications.clone() {
            has_merged |= self.fold(node, symbol, &args);
            if args.len() > 1 && self.logic.is_commutative(symbol) {
                args.sort_by_key(|arg| self.root(*arg));
            }
            let roots = args.iter().map(|arg| self.root(*arg)).collect();
            let (twin, twin_args) = seen.entry((symbol, roots)).or_insert((node, args.clone()));
            if self.root(*twin) != self.root(node) {
                let pairs = args.iter().zip(twin_args.iter());
                let reason = pairs.flat_map(|(a, b)| self.explain(*a, *b)).collect();
                has_merged |= self.merge(node, *twin, reason);
            }
        }
        has_merged
    }

    fn fold(&mut self, node: Node, symbol: Symbol, args: &[Node]) -> bool {
        let constants = args.iter().map(|arg| self.constants[self.root(*arg)]);
        let Some(constants) = constants.collect::<Option<Vec<Node>>>() else { return false };
        let values = constants.iter().map(|constant| self.exprs[*constant]).collect();
        let result = self.logic.apply_symbol(symbol, values);
        if self.logic.value(result).is_none() {
            return false;
        }
        let reason = args.iter().zip(constants).flat_map(|(a, c)| self.explain(*a, c)).collect();
        let result = self.node(result);
        self.merge(node, result, reason)
    }

    /// All on a cycle of `<=` are equal, and a cycle with a `<` in it is a conflict.
    fn merge_cycles(&mut self) -> bool {
        if self.order.is_empty() {
            return false;
        }
        let mut upwards = vec![Vec::new(); self.exprs.len()];
        for edge in self.order.iter().copied().chain(self.order_of_constants()) {
            upwards[self.root(edge.lower)].push(edge);
        }
        for edge in self.order.clone() {
            if !edge.is_strict && self.root(edge.lower) == self.root(edge.upper) {
                continue;
            }
            let Some(mut cycle) = self.path(&upwards, edge.upper, edge.lower) else { continue };
            cycle.push(edge);
            let mut reason: Reason = cycle.iter().filter_map(|edge| edge.literal).collect();
            for (edge, next) in cycle.iter().zip(cycle.iter().cycle().skip(1)) {
                reason.extend(self.explain(edge.upper, next.lower));
            }
            if cycle.iter().any(|edge| edge.is_strict) {
                self.conflicts.push(reason);
            } else {
                return self.merge(edge.lower, edge.upper, reason);
            }
        }
        false
    }

    fn order_of_constants(&self) -> Vec<Edge> {
        let constant = |(node, expr): (Node, &Expr)| Some((node, self.logic.value(*expr)?));
        let mut constants: Vec<_> = self.exprs.iter().enumerate().filter_map(constant).collect();
        let domain = |value: &Value| match value {
            Value::Int(_) | Value::Decimal(_) => None,
            other => other.base(),
        };
        constants.sort_by(|(_, a), (_, b)| {
            domain(a).cmp(&domain(b)).then_with(|| scalar::compare(a, b))
        });
        let neighbours =
            constants.windows(2).filter(|pair| domain(&pair[0].1) == domain(&pair[1].1));
        neighbours
            .map(|pair| Edge { lower: pair[0].0, upper: pair[1].0, is_strict: true, literal: None })
            .collect()
    }

    /// A shortest path between two classes.
    fn path(&self, upwards: &[Vec<Edge>], from: Node, to: Node) -> Option<Vec<Edge>> {
        let (from, to) = (self.root(from), self.root(to));
        let mut reached_by: HashMap<Node, Edge> = HashMap::new();
        let mut queue = VecDeque::from([from]);
        while let Some(mut node) = queue.pop_front() {
            self.logic.spend(1);
            if node == to {
                let mut path = Vec::new();
                while let Some(edge) = reached_by.get(&node) {
                    path.push(*edge);
                    node = self.root(edge.lower);
                }
                path.reverse();
                return Some(path);
            }
            for edge in &upwards[node] {
                let next = self.root(edge.upper);
                if next != from && !reached_by.contains_key(&next) {
                    reached_by.insert(next, *edge);
                    queue.push_back(next);
                }
            }
        }
        None
    }
}
