//! Reads `laws.txt`, which says how it is written.

use std::sync::LazyLock;

pub struct Law {
    /// The heading that it is under, which says what its forms are.
    sort: &'static str,
    pub name: &'static str,
    pub forms: Vec<&'static str>,
}

static LAWS: LazyLock<Vec<Law>> = LazyLock::new(|| read(include_str!("laws.txt")));

pub fn of_sort(sort: &str) -> Vec<&'static Law> {
    LAWS.iter().filter(|law| law.sort == sort).collect()
}

fn read(text: &'static str) -> Vec<Law> {
    let (mut laws, mut sort) = (Vec::<Law>::new(), "");
    for line in text.lines().filter(|line| !line.is_empty() && !line.starts_with('#')) {
        if line.starts_with('[') {
            sort = line.trim_matches(['[', ']']);
        } else if let Some(form) = line.strip_prefix("  = ") {
            laws.last_mut().unwrap().forms.push(form);
        } else {
            let (name, form) = line.split_once(": ").unwrap();
            laws.push(Law { sort, name, forms: vec![form] });
        }
    }
    laws
}
