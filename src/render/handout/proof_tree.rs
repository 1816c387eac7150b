//! A derivation as proof trees, with premises above the line. A part that would not fit the page
//! is named, as 𝒟₁, and drawn by itself.

use super::latex::typewriter;
use crate::render::blocks::Inference;
use crate::support::wording::join;

/// In characters of small typewriter type.
const WIDTH: usize = 84;
/// In inferences. TeX also limits how deeply its groups nest.
const HEIGHT: usize = 14;
const GAP: usize = 3;
const NAME_WIDTH: usize = 4;

struct Tree {
    latex: String,
    width: usize,
    height: usize,
}

/// The parts that are drawn by themselves. They are found from the last up, so their names count down.
#[derive(Default)]
struct Named {
    parts: Vec<String>,
    total: usize,
}

impl Named {
    fn name(&self, index: usize) -> String {
        format!("{{\\cal D}}_{{{}}}", self.total.saturating_sub(index))
    }
}

pub fn latex(judgements: &[Inference]) -> String {
    let mut counted = Named::default();
    trees(judgements, &mut counted);
    let mut named = Named { parts: Vec::new(), total: counted.parts.len() };
    let whole = trees(judgements, &mut named);
    let parts = named
        .parts
        .iter()
        .enumerate()
        .rev()
        .map(|(i, latex)| format!("{} =\n{latex}", named.name(i)));
    let displays = whole.into_iter().chain(parts).map(|latex| format!("\\[\n{latex}\n\\]"));
    format!("\\begingroup\\scriptsize\\noindent\n{}\n\\endgroup", join(displays, "\n"))
}

fn trees(judgements: &[Inference], named: &mut Named) -> Vec<String> {
    // Going backwards, the premises of an inference are the deeper trees on top of the stack.
    let mut stack: Vec<(usize, Tree)> = Vec::new();
    for inference in judgements.iter().rev() {
        let mut premises = Vec::new();
        while let Some((_, premise)) = stack.pop_if(|(depth, _)| *depth > inference.depth) {
            premises.push(premise);
        }
        stack.push((inference.depth, tree(inference, premises, named)));
    }
    stack.into_iter().map(|(_, tree)| tree.latex).collect()
}

fn tree(inference: &Inference, mut premises: Vec<Tree>, named: &mut Named) -> Tree {
    let room = WIDTH - inference.rule.len() - NAME_WIDTH;
    let total = |premises: &[Tree]| {
        premises.iter().map(|tree| tree.width + GAP).sum::<usize>().saturating_sub(GAP)
    };
    let mut set_apart = |tree: &mut Tree| {
        let latex = std::mem::replace(&mut tree.latex, named.name(named.parts.len()));
        named.parts.push(latex);
        (tree.width, tree.height) = (NAME_WIDTH, 0);
    };
    premises.iter_mut().filter(|tree| tree.height >= HEIGHT).for_each(&mut set_apart);
    // Small premises can go in several rows, so only the tall ones are worth a name.
    while total(&premises) > room
        && let Some(widest) =
            premises.iter_mut().filter(|tree| tree.height > 1).max_by_key(|tree| tree.width)
    {
        set_apart(widest);
    }
    let mut rows: Vec<Vec<Tree>> = vec![Vec::new()];
    for premise in premises {
        match rows.last_mut() {
            Some(row) if row.is_empty() || total(row) + GAP + premise.width <= room => {
                row.push(premise)
            }
            _ => rows.push(vec![premise]),
        }
    }
    let above = rows.iter().map(|row| join(row.iter().map(|tree| &tree.latex), " \\quad\n"));
    let latex = format!(
        "\\begin{{array}}[b]{{@{{}}c@{{}}}}\n{} \\\\ \\hline\n{}\n\\end{{array}}\\,\\raisebox{{1.7ex}}{{\\tiny {}}}",
        join(above, " \\\\\n"),
        typewriter(&inference.conclusion),
        inference.rule
    );
    let width = rows.iter().map(|row| total(row)).fold(inference.conclusion.width(), usize::max);
    let height =
        rows.iter().map(|row| row.iter().map(|tree| tree.height).max().unwrap_or(0)).sum::<usize>();
    Tree { latex, width: width + inference.rule.len(), height: height + 1 }
}
