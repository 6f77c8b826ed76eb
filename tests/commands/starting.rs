//! `init`, completions, and a run that is cut short.

use crate::folder::*;

#[test]
fn init_gives_a_folder_that_runs_and_replaces_nothing() {
    let folder = Folder::new();
    folder.run("init new").exits(0);
    folder.run("run new/pipeline.toml").exits(0).prints("6 done");
    assert!(folder.path("new/out/site/index.html").is_file());

    folder.write("used/parts/handle.step", "mine");
    folder.run("init used").exits(2).logs("handle.step: it exists");
    assert_eq!(
        (folder.files("used"), folder.text("used/parts/handle.step")),
        (vec!["parts/handle.step".into()], "mine".into())
    );
}

#[test]
fn completions_know_the_options() {
    Folder::new().run("completions bash").exits(0).prints("--drop-extras");
}

#[cfg(unix)]
#[test]
fn an_interrupt_leaves_no_partial_output_and_a_rerun_resumes() {
    let folder = Folder::new();
    ["a", "b"].iter().for_each(|name| folder.write(&format!("parts/{name}.igs"), line(name)));
    let stages = "{ kind = 'convert', to = 'step', output = 'out' }, { kind = 'pack', output = 'packed' }";
    folder.write("pipeline.toml", format!("inputs = ['parts']\nreport = 'report.json'\nstage = [{stages}]"));
    // A pipe that nobody reads holds the run up, with the second input's pack waiting to appear.
    std::fs::create_dir(folder.path("out")).unwrap();
    assert!(std::process::Command::new("mkfifo").arg(folder.path("out/b.step")).status().unwrap().success());
    let mut child = folder.command("run -q -j 1").spawn().unwrap();
    while !(folder.path("packed/a.step.bpz").exists() && folder.files("packed").len() == 2) {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
    std::process::Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap();
    assert_eq!(
        (child.wait().unwrap().code(), folder.files("packed")),
        (Some(130), vec!["a.step.bpz".into()])
    );

    std::fs::remove_file(folder.path("out/b.step")).unwrap();
    let ran = folder.run("run -v --json").exits(0);
    assert!(
        ran.column("up_to_date") == [true, false]
            && !ran.log.contains("a.igs: convert")
            && ran.log.contains("b.igs: convert")
    );
    assert!(!folder.path(".report.json.journal").exists());
}
