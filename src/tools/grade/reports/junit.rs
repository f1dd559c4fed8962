//! JUnit's XML, with a suite for each program.
//!
//! It keeps to `junit-10.xsd` of Jenkins's xUnit plugin, in which a suite must count its `errors`.

use std::io::{self, Write};

use quick_xml::Writer;
use quick_xml::events::{BytesDecl, BytesText, Event};

use super::mark::count_passed;
use crate::source::printable;
use crate::tools::grade::verdict::{TestResult, Verdict};

type XmlWriter<'w> = Writer<&'w mut dyn Write>;

/// Writes the whole document. Fails only if `output` does.
pub fn write_junit(programs: &[Vec<Verdict>], output: &mut dyn Write) -> io::Result<()> {
    let mut writer = Writer::new_with_indent(output, b' ', 2);
    writer.write_event(Event::Decl(BytesDecl::new("1.0", Some("UTF-8"), None)))?;
    let attributes = totals("pentad", &programs.concat());
    let root = writer.create_element("testsuites").with_attributes(borrowed(&attributes));
    root.write_inner_content(|writer| programs.iter().try_for_each(|it| write_suite(it, writer)))?;
    writeln!(writer.get_mut())
}

fn write_suite(verdicts: &[Verdict], writer: &mut XmlWriter) -> io::Result<()> {
    let attributes = totals(&verdicts[0].program, verdicts);
    let suite = writer.create_element("testsuite").with_attributes(borrowed(&attributes));
    suite
        .write_inner_content(|writer| verdicts.iter().try_for_each(|it| write_case(it, writer)))?;
    Ok(())
}

/// The attributes of an element that holds these verdicts.
fn totals(name: &str, verdicts: &[Verdict]) -> [(&'static str, String); 4] {
    let errors = verdicts.iter().filter(|verdict| verdict.result == TestResult::Error).count();
    let failures = verdicts.len() - count_passed(verdicts) - errors;
    [
        ("name", printable(name)),
        ("tests", verdicts.len().to_string()),
        ("failures", failures.to_string()),
        ("errors", errors.to_string()),
    ]
}

fn borrowed<'a>(attributes: &'a [(&str, String)]) -> impl Iterator<Item = (&'a str, &'a str)> {
    attributes.iter().map(|(name, value)| (*name, value.as_str()))
}

fn write_case(verdict: &Verdict, writer: &mut XmlWriter) -> io::Result<()> {
    let name = if verdict.case.is_empty() { &verdict.program } else { &verdict.case };
    let attributes = [
        ("classname", printable(&verdict.program)),
        ("name", printable(name)),
        ("time", verdict.seconds.to_string()),
    ];
    let case = writer.create_element("testcase").with_attributes(borrowed(&attributes));
    if verdict.passed {
        return case.write_empty().map(drop);
    }
    let tag = if verdict.result == TestResult::Error { "error" } else { "failure" };
    let failure = |writer: &mut XmlWriter| {
        let element = writer
            .create_element(tag)
            .with_attributes([("type", verdict.result.word()), ("message", verdict.reason())]);
        element
            .write_text_content(BytesText::new(&(verdict.message.clone() + &verdict.diff)))
            .map(drop)
    };
    case.write_inner_content(failure).map(drop)
}
