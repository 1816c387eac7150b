//! Each lesson of a release opens as a file, and its model answers take a student to its end.

use super::{RELEASES, folder, markdown_files, recorded};
use serde_json::Value as Json;
use tertium::{Session, Status};

/// A value as a student would type it.
fn literal(value: &Json) -> String {
    match value {
        Json::Array(items) => {
            let items: Vec<String> = items.iter().map(literal).collect();
            format!("{{{}}}", items.join(", "))
        }
        Json::Object(fields) => {
            let fields: Vec<String> = fields
                .iter()
                .map(|(label, value)| format!("{label}: {}", literal(value)))
                .collect();
            format!("({})", fields.join(", "))
        }
        scalar => scalar.to_string(),
    }
}

/// For a prediction, the value that the release gave; for an exercise, the hidden query.
fn model_answers(release: &str, lesson: &str) -> Vec<String> {
    let text = std::fs::read_to_string(folder(release).join(lesson)).unwrap();
    let lines: Vec<&str> = text.lines().collect();
    let mut answers = Vec::new();
    for statement in recorded(release, lesson) {
        let line_above = lines[statement.line as usize - 2];
        if line_above == "```tertium predict" {
            answers.push(literal(&statement.answers[0]["value"]));
        } else if line_above == "```tertium exercise" {
            answers.push(statement.input.trim_start_matches(":truth ").into());
        }
    }
    answers
}

#[test]
fn every_lesson_can_be_answered_to_its_end() {
    let files = |release| markdown_files(release).into_iter().map(move |file| (release, file));
    let mut lessons: Vec<_> = RELEASES.into_iter().flat_map(files).collect();
    lessons.retain(|(_, file)| file.starts_with("lessons/") || file.starts_with("examples/"));
    assert_eq!(lessons.len(), 8);
    for (release, lesson) in lessons {
        let mut session = Session::new();
        let mut statements = vec![format!(":lesson {:?}", folder(release).join(&lesson))];
        statements.extend(
            model_answers(release, &lesson).iter().map(|answer| format!(":answer {answer}")),
        );
        let mut replies = Vec::new();
        for statement in statements {
            // A lesson may show an error as part of its text, which does not fail it.
            let status = session.run_with("input", &statement, &mut |event| replies.push(event));
            assert_eq!(status, Status::Done, "{lesson}: {statement}\n{replies:#?}");
        }
        // An answer that was marked wrong leaves a question waiting, and so a lesson to stop.
        assert!(session.run(":lesson stop").is_err(), "{lesson} did not end: {replies:#?}");
    }
}
