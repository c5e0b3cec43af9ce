//! Whatever happens, the receiver finds a whole file, old or new.
#![cfg(unix)]

use std::io::{Read, Write};
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use crate::support::seeded::for_all;
use crate::support::{Run, Work, many_parts, parts};

const NIGHTLY: &str = "convert in -o out.p21 --report report.json";
const PUBLISHED: [&str; 4] = ["in", "out.errors.xlsx", "out.p21", "report.json"];

/// A folder with yesterday's file published and today's input waiting.
fn second_night(rows: usize) -> (Work, Vec<u8>) {
    let work = Work::with(&[("rep_part", &parts(&["OLD"]))]);
    work.convert("").is_clean();
    work.write("in/rep_part.csv", many_parts(rows));
    let old = work.bytes("out.p21");
    (work, old)
}

/// A run that has its outputs open, and waits for standard input.
fn waiting(work: &Work, flags: &str) -> Child {
    let child = work.command(&format!("{NIGHTLY} - --template rep_org {flags}")).stdin(Stdio::piped()).spawn().unwrap();
    while !work.has(".report.json.sheet21-tmp") {
        std::thread::sleep(Duration::from_millis(5));
    }
    child
}

fn finish(mut child: Child) -> Run {
    child.stdin.take().unwrap().write_all(b"org_id\nLate\n").unwrap();
    Run::new("the waiting run", child.wait_with_output().unwrap())
}

#[test]
fn a_kill_at_any_moment_leaves_a_whole_file() {
    let (work, old) = second_night(5000);
    let (old_report, start) = (work.bytes("report.json"), Instant::now());
    work.convert("").is_clean();
    let (length, new, new_report) = (start.elapsed(), work.bytes("out.p21"), work.bytes("report.json"));
    for_all(100, 0.0..1.1, |share| {
        work.write("out.p21", &old);
        work.write("report.json", &old_report);
        let mut child = work.command(NIGHTLY).spawn().unwrap();
        std::thread::sleep(length.mul_f64(share));
        child.kill().and_then(|()| child.wait()).unwrap();
        let (found, report) = (work.bytes("out.p21"), work.bytes("report.json"));
        assert!(found == old || found == new, "the file is neither the old nor the new");
        assert!(report == old_report || report == new_report && found == new, "the report claims another file");
        assert!(work.list("").len() <= PUBLISHED.len() + 3, "temporary files pile up");
    });
    work.convert("").is_clean();
    assert_eq!(work.list(""), PUBLISHED);
}

#[test]
fn ctrl_c_and_sigterm_clean_up() {
    for signal in [2, 15] {
        let (work, old) = second_night(10);
        let mut child = waiting(&work, "");
        let _held_open = child.stdin.take();
        assert!(Command::new("sh").args(["-c", &format!("kill -{signal} {}", child.id())]).status().unwrap().success());
        assert_eq!(child.wait().unwrap().signal(), Some(signal));
        assert_eq!((work.list(""), work.bytes("out.p21")), (PUBLISHED.map(str::to_string).into(), old));
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_hangup_cleans_up_unless_it_is_ignored() {
    for (setting, ends_with) in [("--default-signal=HUP", None), ("--ignore-signal=HUP", Some(0))] {
        let (work, _) = second_night(10);
        let mut command = Command::new("env");
        command.arg(setting).arg(env!("CARGO_BIN_EXE_sheet21")).args(NIGHTLY.split(' ')).args([
            "-",
            "--template",
            "rep_org",
        ]);
        let mut child = command.current_dir(work.path("")).stdin(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        while !work.has(".report.json.sheet21-tmp") {
            std::thread::sleep(Duration::from_millis(5));
        }
        let mut input = child.stdin.take();
        assert!(Command::new("sh").args(["-c", &format!("kill -1 {}", child.id())]).status().unwrap().success());
        if ends_with.is_some() {
            input.take().unwrap().write_all(b"org_id\nLate\n").unwrap();
        }
        assert_eq!((child.wait().unwrap().code(), work.list("")), (ends_with, PUBLISHED.map(str::to_string).into()));
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_replaced_file_has_its_own_access_list_and_no_other() {
    use rustix::fs::{XattrFlags, getxattr, setxattr};
    const ACCESS: &str = "system.posix_acl_access";
    // The owner, the user 1234, the group, the mask and the others, each with its rights.
    let entries: [(u32, u32, u32); 5] = [(1, 6, !0), (2, 4, 1234), (4, 0, !0), (16, 4, !0), (32, 0, !0)];
    let words = entries.into_iter().flat_map(|(tag, rights, id)| [tag | rights << 16, id]);
    let list: Vec<u8> = [2].into_iter().chain(words).flat_map(u32::to_le_bytes).collect();
    let (work, _) = second_night(10);
    match setxattr(work.path("out.p21"), ACCESS, &list, XattrFlags::empty()) {
        Err(rustix::io::Errno::NOTSUP) => return eprintln!("this file system has no access lists"),
        set => set.unwrap(),
    }
    setxattr(work.path(""), "system.posix_acl_default", &list, XattrFlags::empty()).unwrap();
    work.convert("").is_clean();
    let list_of = |name: &str| {
        let mut found = [0; 256];
        getxattr(work.path(name), ACCESS, &mut found[..]).ok().map(|length| found[..length].to_vec())
    };
    assert_eq!([list_of("out.p21"), list_of("out.errors.xlsx")], [Some(list), None]);
}

#[test]
fn a_second_run_on_one_output_steps_back() {
    let (work, old) = second_night(10);
    let first = waiting(&work, "");
    work.run(NIGHTLY).exits(2).says("output-locked");
    assert_eq!(work.bytes("out.p21"), old);
    finish(first).exits(0);
    assert_eq!(work.graph().identifiers("ORGANIZATION").len(), 2);
}

#[test]
fn a_full_disk_keeps_the_old_file_and_is_reported() {
    let (work, old) = second_night(5000);
    let run = work.reported(work.limited("-f 200", NIGHTLY));
    run.exits(2).finds(&["write-failed"]);
    assert!(run.report["outcome"] == "failed" && !run.report["outputs"].to_string().contains("out.p21"));
    assert_eq!((work.list(""), work.bytes("out.p21")), (PUBLISHED.map(str::to_string).into(), old));
}

#[test]
fn a_disk_that_fills_at_the_error_workbook_publishes_nothing() {
    let (work, old) = second_night(1);
    work.write("in/rep_org.csv", "org_id,notes\n,x");
    work.reported(work.limited("-f 12", NIGHTLY)).exits(2).says("out.errors.xlsx: error[write-failed]");
    assert_eq!(work.bytes("out.p21"), old);
}

#[test]
fn an_unwritable_folder_keeps_the_old_file_and_is_reported() {
    let work = Work::with(&[("rep_part", &parts(&["PUMP"]))]);
    work.write("closed/out.p21", "yesterday");
    work.set_mode("closed", 0o555);
    let run =
        work.reported(work.unprivileged("convert in -o closed/out.p21 --errors errors.xlsx --report report.json"));
    work.set_mode("closed", 0o755);
    run.exits(2).finds(&["write-failed"]).says("permissions");
    assert_eq!(work.read("closed/out.p21"), "yesterday");
}

#[test]
fn an_input_that_changes_during_the_run_publishes_nothing() {
    let (work, old) = second_night(10);
    let mut child = waiting(&work, "--jobs 1");
    // One thread reads the folder first, so a pipe that takes more than it can hold shows that the folder is read.
    child.stdin.as_mut().unwrap().write_all(&[b'\n'; 2 << 20]).unwrap();
    work.write("in/rep_part.csv", many_parts(20));
    finish(child).exits(2).says("input-changed");
    assert_eq!(work.bytes("out.p21"), old);
}

#[test]
fn a_replaced_file_keeps_its_permissions_and_a_link_stays_a_link() {
    let (work, old) = second_night(10);
    std::fs::rename(work.path("out.p21"), work.path("real.p21")).unwrap();
    std::os::unix::fs::symlink("real.p21", work.path("out.p21")).unwrap();
    work.set_mode("real.p21", 0o640);
    work.convert("").is_clean();
    assert!(work.path("out.p21").is_symlink() && work.bytes("real.p21") != old);
    assert_eq!(work.path("real.p21").metadata().unwrap().permissions().mode() & 0o777, 0o640);
}

#[test]
fn a_closed_pipe_is_quiet() {
    let (work, _) = second_night(5000);
    work.run("convert in -o new.p21").exits(0);
    for arguments in ["convert in -o -", "diff out.p21 new.p21"] {
        let mut child = work.command(arguments).spawn().unwrap();
        child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
        assert_eq!(Run::new(arguments, child.wait_with_output().unwrap()).stderr, "");
    }
}
