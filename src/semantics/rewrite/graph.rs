//! Every sequence of steps from a term, as a graph of terms up to renaming.

use super::seen::Seen;
use super::{System, redexes};
use crate::calculus::env::Env;
use crate::calculus::tables::Database;
use crate::calculus::{Name, Value};
use crate::semantics::check::Checked;
use crate::semantics::eval::Evaluator;
use crate::support::error::{Result, outcome};
use crate::support::limits::{GRAPH_TERMS, GRAPH_WORK, NESTING, Watch};
use crate::support::wording::count;

/// An open term is evaluated at so many choices of values in all, and at least one for each term.
const EVALUATIONS: usize = 20_000;

/// The terms are in the order of a breadth-first search, so the first is the start.
pub struct Graph {
    pub nodes: Vec<Node>,
    /// How many nodes have all their edges. The others were cut off by a limit.
    pub explored: usize,
}

pub struct Node {
    pub term: Checked,
    /// For each redex in turn, its rule and the node that it leads to.
    pub edges: Vec<(Name, usize)>,
    /// The last edge of a shortest path from the start.
    parent: Option<Edge>,
}

/// A node, and the position of one of its redexes.
pub type Edge = (usize, usize);

/// Two terms of a graph that have different values in one environment.
pub struct Disagreement {
    pub env: usize,
    pub nodes: [(usize, Result<Value>); 2],
}

impl Graph {
    pub fn explore(start: &Checked, system: &System) -> Result<Graph> {
        let start = Checked::confirm(&system.tidied(start))?;
        let (mut seen, mut work) = (Seen::default(), 0);
        seen.insert(&start);
        let mut nodes = vec![Node { term: start, edges: Vec::new(), parent: None }];
        let mut explored = 0;
        'search: while let Some(term) = nodes.get(explored).map(|node| node.term.clone()) {
            system.watch.report(|| format!("exploring: {}", count(nodes.len(), "term")));
            for (i, redex) in redexes(&term, system)?.into_iter().enumerate() {
                let next = redex.fire(&term, system);
                work += next.size();
                if work > GRAPH_WORK || next.depth() > NESTING {
                    break 'search;
                }
                let (number, is_new) = seen.insert(&next);
                if is_new && number == GRAPH_TERMS {
                    break 'search;
                } else if is_new {
                    let (term, parent) = (Checked::confirm(&next)?, Some((explored, i)));
                    nodes.push(Node { term, edges: Vec::new(), parent });
                }
                nodes[explored].edges.push((redex.step.name, number));
            }
            explored += 1;
        }
        Ok(Graph { nodes, explored })
    }

    pub fn is_complete(&self) -> bool {
        self.explored == self.nodes.len()
    }

    pub fn normal_forms(&self) -> Vec<usize> {
        (0..self.explored).filter(|&i| self.nodes[i].edges.is_empty()).collect()
    }

    /// A shortest path from the start.
    pub fn path_to(&self, node: usize) -> Vec<Edge> {
        let parent = |&(from, _): &Edge| self.nodes[from].parent;
        let mut path: Vec<Edge> = std::iter::successors(self.nodes[node].parent, parent).collect();
        path.reverse();
        path
    }

    /// The length of the longest path from the start, or else a cycle.
    pub fn longest(&self) -> Result<usize, Vec<Edge>> {
        let mut lengths: Vec<Option<usize>> = vec![None; self.nodes.len()];
        let mut is_on_path = vec![false; self.nodes.len()];
        let mut path: Vec<Edge> = vec![(0, 0)];
        while let Some((node, redex)) = path.pop() {
            let edges = &self.nodes[node].edges;
            is_on_path[node] = redex < edges.len();
            match edges.get(redex) {
                None => {
                    let after = edges.iter().filter_map(|(_, next)| Some(lengths[*next]? + 1));
                    lengths[node] = Some(after.max().unwrap_or(0));
                }
                Some(&(_, next)) if lengths[next].is_some() => path.push((node, redex + 1)),
                Some(&(_, next)) if is_on_path[next] => {
                    path.push((node, redex));
                    let cycle = path.into_iter().skip_while(|(from, _)| *from != next).collect();
                    return Err(self.early_cycle().unwrap_or(cycle));
                }
                Some(&(_, next)) => path.extend([(node, redex), (next, 0)]),
            }
        }
        Ok(lengths[0].unwrap_or(0))
    }

    /// The first cycle that goes back along a shortest path. Its terms are near the start, and so small.
    fn early_cycle(&self) -> Option<Vec<Edge>> {
        self.nodes.iter().enumerate().find_map(|(node, Node { edges, .. })| {
            let mut back = edges.iter().enumerate().filter(|(_, (_, next))| *next <= node);
            back.find_map(|(redex, (_, next))| {
                let path = [self.path_to(node), vec![(node, redex)]].concat();
                Some(path[path.iter().position(|(from, _)| from == next)?..].to_vec())
            })
        })
    }

    /// Evaluates the terms directly. A step may discard a failure, but must keep a value.
    pub fn disagreement(
        &self,
        envs: &[Env],
        tables: &Database,
        watch: &Watch,
    ) -> Result<Option<Disagreement>> {
        let ends = [vec![0], self.normal_forms()].concat();
        let all: Vec<usize> = (0..self.nodes.len()).collect();
        for (i, env) in envs.iter().enumerate() {
            let mut first: Option<(usize, Value)> = None;
            let mut has_value = vec![false; all.len()];
            for &node in if i * all.len() < EVALUATIONS { &all } else { &ends } {
                watch.report(|| format!("evaluating term {}", node + 1));
                let Node { term, parent, .. } = &self.nodes[node];
                let value = outcome(Evaluator::new(tables, watch, ()).evaluate(term, env))?;
                has_value[node] = value.is_ok();
                let must_have_value =
                    has_value[0] || parent.is_some_and(|(from, _)| has_value[from]);
                match (&first, value) {
                    (None, value) => first = value.ok().map(|value| (node, value)),
                    (Some((_, reference)), Ok(value)) if value == *reference => {}
                    (Some(_), Err(_)) if !must_have_value => {}
                    (Some((other, reference)), value) => {
                        let nodes = [(*other, Ok(reference.clone())), (node, value)];
                        return Ok(Some(Disagreement { env: i, nodes }));
                    }
                }
            }
        }
        Ok(None)
    }
}
