//! Reading whose a file is from the name that Canvas or Moodle gave it.
//!
//! Canvas makes its names in `lib/content_zipper.rb`, and Moodle in
//! `mod/assign/classes/downloader.php`.

use crate::tools::grade::student::Student;

const MOODLE_MARK: &str = "_assignsubmission_";
const ANONYMOUS_ID_LENGTH: usize = 5;

/// What the name of a file or folder at the top of a download says.
pub struct Label<'l> {
    pub student: Student,
    /// The start of the name, which is about the student and not the file.
    pub prefix: &'l str,
    /// What the student called the file. It is empty for one of Moodle's folders.
    pub own_name: &'l str,
    /// Canvas's number for the upload, or else 0.
    pub upload: u64,
}

fn is_number(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

impl Label<'_> {
    /// `None` if the name is in neither system's form.
    pub fn of(name: &str) -> Option<Label<'_>> {
        // A student may upload a file that is named in the other form, and must not become somebody
        // else by it. The system's own part comes first.
        let labels = [Label::of_moodle(name), Label::of_canvas(name)];
        labels.into_iter().flatten().min_by_key(|label| label.prefix.len())
    }

    /// Whether it is Moodle's, and not Canvas's, which always tells of lateness.
    pub fn is_moodles(&self) -> bool {
        self.student.late.is_none()
    }

    /// `NAME_ID_assignsubmission_PLUGIN`, and then nothing, `_`, or `_FILE`. Moodle takes each `_`
    /// out of the name. The team of those who are in no group has no id.
    fn of_moodle(name: &str) -> Option<Label<'_>> {
        let (author, rest) = name.split_once(MOODLE_MARK)?;
        let numbered = author.rsplit_once('_').filter(|(_, id)| is_number(id));
        let (author, id) = numbered.unwrap_or((author, ""));
        let own_name = rest.split_once('_').map_or("", |(_plugin, file)| file);
        let prefix = match own_name {
            "" => name,
            _ => &name[..name.len() - own_name.len() - 1],
        };
        let student = Student { name: author.to_owned(), id: id.to_owned(), late: None };
        Some(Label { student, prefix, own_name, upload: 0 })
    }

    /// `NAME[_LATE]_ID` or `[LATE_]anon_ID`, and then `_UPLOAD_FILE`, `_text.html` or `_link.html`.
    fn of_canvas(name: &str) -> Option<Label<'_>> {
        let parts: Vec<_> = name.split('_').collect();
        (1..parts.len()).find_map(|at| {
            let (upload, own_parts) = match &parts[at + 1..] {
                page @ ["text.html" | "link.html"] => (0, page),
                [upload, own @ ..] if is_number(upload) && !own.is_empty() => {
                    (upload.parse().ok()?, own)
                }
                _ => return None,
            };
            Some(Label {
                student: canvas_student(&parts[..at], parts[at])?,
                prefix: &name[..parts[..=at].join("_").len()],
                own_name: &name[name.len() - own_parts.join("_").len()..],
                upload,
            })
        })
    }
}

/// `before` is the parts of a name that come before the id.
fn canvas_student(before: &[&str], id: &str) -> Option<Student> {
    let student = |name, late| Student { name, id: id.to_owned(), late: Some(late) };
    let may_be_anonymous =
        id.len() == ANONYMOUS_ID_LENGTH && id.bytes().all(|byte| byte.is_ascii_alphanumeric());
    let found = match before {
        ["anon"] if may_be_anonymous => return Some(student(String::new(), false)),
        ["LATE", "anon"] if may_be_anonymous => return Some(student(String::new(), true)),
        [name @ .., "LATE"] => student(name.join("_"), true),
        name => student(name.join("_"), false),
    };
    // Canvas puts the name in lower case, and takes out its spaces and stops.
    let is_kept = |it: char| !it.is_ascii() || matches!(it, 'a'..='z' | '0'..='9' | '_' | '-');
    (is_number(id) && found.name.chars().all(is_kept)).then_some(found)
}
