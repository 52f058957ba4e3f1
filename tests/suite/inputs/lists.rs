//! The file that `--input-list` names.

use super::{GENOME, LISTS, Outcome, check_refusal, folder_for};

const CLEAN: &str = "genome.fa\none more.fa\n";

#[test]
fn a_list_is_as_good_as_its_files() {
    let named = Outcome::of("build genome.fa one~more.fa -o out.wdx", "");
    assert_eq!(named.size(), [3, 39]);
    for command in LISTS.0 {
        assert_eq!(Outcome::of(command, CLEAN).result, named.result);
    }
    LISTS.read_alike(CLEAN, &["# ours\n  ./genome.fa\n\"one more.fa\"\n"]);
}

#[test]
fn a_path_starts_from_the_current_folder_or_else_from_the_list() {
    for command in LISTS.0 {
        let folder = folder_for(command, "");
        folder.write("data/list", "genome.fa\nbeside.fa\n");
        folder.write("data/genome.fa", ">unread\nA\n");
        folder.write("data/beside.fa", ">read\nGATT\n");
        let run = folder.run(&command.replace("{}", "data/list"));
        assert_eq!(Outcome::after(run, folder).size(), [3, 37]);
    }
}

#[test]
fn a_fault_is_blamed_on_the_file_that_has_it() {
    LISTS.refuse(&[
        ("genome.fa\n\ngnome.fa\n", "line 3: no such file: `gnome.fa`"),
        (GENOME, "this is an input, not a list"),
        ("# none yet\n", "the list names no file"),
    ]);
    for command in LISTS.0 {
        let folder = folder_for(command, "genome.fa\nbad.fa\n");
        folder.write("bad.fa", ">a\nAC!\n");
        check_refusal(&folder, &command.replace("{}", "input"), "bad.fa", "line 2: record `a`");
    }
}
