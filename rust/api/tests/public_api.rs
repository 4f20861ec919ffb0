//! Programs written against a release must keep compiling: lines may be added to
//! `public_api.txt`, never changed.

use std::collections::BTreeSet;
use std::path::Path;
use std::process::Command;

use regex_lite::Regex;

const PINNED: &str = include_str!("../public_api.txt");

/// One line for each public item and implemented trait, with its full signature.
fn current() -> BTreeSet<String> {
    let target = Path::new(env!("CARGO_TARGET_TMPDIR"));
    // Rustdoc's JSON is not stable yet. A new compiler may need a newer `public-api` to read it.
    let status = Command::new(env!("CARGO"))
        .args(["rustdoc", "--locked", "--lib", "-p", "tailshift", "--target-dir"])
        .arg(target)
        .args(["--", "-Z", "unstable-options", "--output-format", "json"])
        .env("RUSTC_BOOTSTRAP", "1")
        .status();
    assert!(status.expect("cargo runs").success(), "rustdoc failed");
    let api = public_api::Builder::from_rustdoc_json(target.join("doc/tailshift.json"))
        .omit_blanket_impls(true)
        .build()
        .expect("public-api reads this compiler's JSON");
    // Only a declaration keeps its path. Elsewhere a type may be shown under any of its exports.
    let declaration = Regex::new(r"pub (mod|struct|enum|trait|type|const) \S+|pub fn [a-z_:]+[(<]");
    let (declaration, modules) = (declaration.unwrap(), Regex::new(r"\b([a-z_0-9]+::)+").unwrap());
    let shorten = |line: String| {
        let (kept, rest) = line.split_at(declaration.find(&line).map_or(0, |found| found.end()));
        format!("{kept}{}", modules.replace_all(rest, ""))
    };
    api.items().map(|item| shorten(item.to_string())).collect()
}

#[test]
fn the_public_api_is_the_pinned_one() {
    let (current, pinned) = (current(), PINNED.lines().map(String::from).collect::<BTreeSet<_>>());
    let only_in = |these: &BTreeSet<String>, others| {
        these.difference(others).map(|line| format!("\n{line}")).collect::<String>()
    };
    let (lost, new) = (only_in(&pinned, &current), only_in(&current, &pinned));
    assert!(lost.is_empty(), "released items were changed or removed:{lost}\n");
    if std::env::var_os("PIN").is_some() {
        let lines: String = current.into_iter().map(|line| line + "\n").collect();
        std::fs::write(concat!(env!("CARGO_MANIFEST_DIR"), "/public_api.txt"), lines).unwrap();
    } else {
        assert!(new.is_empty(), "`make pin` adds these new items to public_api.txt:{new}\n");
    }
}
