"""Building C and C++ as projects have it."""

import json
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest

from refine import RefineError, check
from refine.c.building import flags
from refine.c.building.gathering import build
from refine.c.building.recorded import read_command
from refine.c.building.toolchain import compiler
from refine.options import Options

PROTOTYPE = "long f(const char *text, const char *pattern)"
CALLS_HELPER = f'#include "util.h"\n{PROTOTYPE} {{ return helper() + OFFSET; }}\n'


def run(target, text="b", **options):
    """Check the target on one search for the empty pattern, whose right result is 0."""
    return check("search.first", target, input={"text": text, "pattern": ""}, **options)


def write(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text if isinstance(text, str) else json.dumps(text))


@pytest.mark.slow
def test_an_undefined_symbol_matters_only_when_it_is_reached():
    body = "return *text == 'f' ? table[0]() : *text == 'd' ? data[9] : *text == '0' ? *(long *)8 : 0;"
    write(
        {
            "a.c": f"long call(void); extern long data[]; long (*table[])(void) = {{call}};"
            f"{PROTOTYPE} {{{body}}}"
        }
    )
    assert run("a.c:f")
    with pytest.raises(RefineError, match=r"undefined symbol call\. .*--source"):
        run("a.c:f", "f")
    subprocess.run(["cc", "-shared", "-fPIC", "a.c", "-o", "a.so"], check=True)
    with pytest.raises(RefineError, match="undefined symbol data"):
        run("a.so:f", "d", prototype=PROTOTYPE)
    assert not list(Path().glob(".refine/failure*"))
    assert run("a.so:f", "0", prototype=PROTOTYPE).counterexample.kind == "crash"


def test_cpp_with_c_and_exceptions():
    source = """#include <exception>
        struct Odd : std::exception { const char *what() const noexcept { return "an odd text"; } };
        extern "C" long helper();
        long f(int overload) { return 1; }
        namespace inner { extern "C" long f(const char *pattern, const char *text) {
            try { throw Odd(); } catch (const Odd &) { if (*text == 'x') throw; }
            return helper() + (*text != 'b');
        } }"""
    write({"a.cc": source, "b.c": "long helper(void) { int class = 0; return class; }"})
    assert "checked with AddressSanitizer" in str(report := run("a.cc:f", sources=["b.c"]))
    assert report
    found = run("a.cc:f", "x", sources=["b.c"]).counterexample
    assert (found.kind, found.why) == ("exception", "threw Odd: an odd text")


def test_a_cpp_function_works_if_it_is_plain():
    write(
        {
            "a.cpp": f"static {PROTOTYPE} {{ return 0; }}"
            f"namespace n {{ long g(char *, char *) {{ return 0; }} }}"
        }
    )
    assert run("a.cpp:f", no_sanitizers=True)
    for name in ("g", "n::g"):
        with pytest.raises(RefineError, match='`extern "C"` function'):
            run(f"a.cpp:{name}", no_sanitizers=True)


@pytest.mark.skipif(not shutil.which("rustc"), reason="rustc is not installed")
def test_the_advice_for_rust_works():
    write({"a.rs": '#[no_mangle] pub extern "C" fn f(_: *const u8, _: *const u8) -> i64 { 0 }'})
    with pytest.raises(RefineError, match="exec:COMMAND") as refusal:
        run("a.rs:f")
    command, target = re.search(r"run `(.*?)`\. Then check (\S+)", str(refusal.value)).groups()
    subprocess.run(shlex.split(command), check=True)
    assert run(target, prototype=PROTOTYPE)


def test_a_project_gives_its_flags_and_only_the_needed_sources():
    def entry(name, flags="", target="lib"):
        command = f"/no/such/cc -I../include {flags} -o {target}/{name}.o -c ../src/{name}"
        return {"directory": ".", "file": f"../src/{name}", "command": command}

    database = [
        entry("f.c", "-include absent.h"),
        entry("f.c", "-DOFFSET=0 -MF written -fplugin=absent.so"),
        entry("mock.c", target="tests"),
        entry("tool.c"),
        entry("gone.c"),
        entry("util.c"),
        {"directory": str(Path.cwd()), "file": "src/deep.cpp", "arguments": ["c++", "-D", "ZERO=0"]},
    ]
    write(
        {
            "build/compile_commands.json": database,
            "include/util.h": "long helper(void);\nstatic long g(char *t, char *p) { return OFFSET; }\n",
            "src/f.c": CALLS_HELPER,
            "src/mock.c": "long helper(void) { return 7; }",
            "src/tool.c": "long helper(void); int main(void) { return helper(); }",
            "src/util.c": "long deep(void); long helper(void) { return deep(); }",
            "src/deep.cpp": 'extern "C" long deep() { return ZERO; }',
        }
    )
    report = run("src/f.c:f", no_sanitizers=True)
    assert report
    note = "flags and the needed sources (src/util.c, src/deep.cpp) came from build/compile_commands.json"
    assert note in report.notes
    assert not list(Path().rglob("written"))
    database[-1]["arguments"][-1] = "ZERO=1"
    write({"build/compile_commands.json": database[1:]})
    assert run("src/f.c:f", no_sanitizers=True).counterexample.result == 1
    assert run("include/util.h:g", no_sanitizers=True)


@pytest.mark.parametrize(
    ("database", "note"),
    [
        ("[{", "damaged"),
        ([3], "damaged"),
        ([{"directory": ".", "file": "a.c", "command": "cc -include gone.h"}], "does not build with them"),
        ([{"directory": ".", "file": "a.c", "command": "cc -std=c99"}], "does not build with them"),
        ([{"directory": ".", "file": "a.c", "command": "cc -Dstrdup=absent"}], "does not build with them"),
        ([{"directory": ".", "file": "b.c", "command": "cc -Df=g"}], None),
    ],
)
def test_a_stale_or_foreign_database_does_no_harm(database, note):
    source = '#include <string.h>\nchar *f(void) { return strdup("x"); }'
    write({"compile_commands.json": database, "a.c": source, "b.c": ""})
    notes = build(Path("a.c"), [], Options(), False, False).notes
    if note:
        assert note in notes[0]
    else:
        assert not notes


def test_only_flags_that_say_how_to_read_are_taken_and_those_that_matter_are_named():
    command = (
        "cc -I inc -isystem/usr/x -DA=1 -U B -std=c99 -funsigned-char -mavx2 -O3 -Werror -m32 -B. -g -fPIC "
        "-specs=x @more -wrapper sh -mllvm -Dx -include @y -x c -ffast-math -lm -MF a.d -c a.c -o a.o"
    )
    found = read_command(command.split(), Path("/p"), cpp=False)
    assert " ".join(found.taken) == "-I /p/inc -isystem /usr/x -DA=1 -UB -std=c99 -funsigned-char -mavx2"
    dropped = "-O3, -m32, -B., -specs=x, @more, -wrapper sh, -mllvm -Dx, -include @y, -ffast-math"
    assert ", ".join(found.dropped) == dropped
    assert flags.for_this_machine(["-DA", "-march=unheard-of"], compiler()) == ["-DA"]


@pytest.mark.parametrize(
    ("recorded", "taken", "dropped"),
    [
        ("-Wp,-MD,a.d,-DA,-U,B -UA", ["-UA", "-DA", "-UB"], []),
        ("-Xpreprocessor -D -Xpreprocessor A -Wp,-traditional", ["-DA"], ["-traditional"]),
        ("-Xclang -include-pch -Xclang a.pch -Xclang -include -Xclang a.h", ["-include", "a.h"], []),
        ("--define-macro=A=1 --undefine-macro B --std c11 -xc++", ["-DA=1", "-UB", "-std=c11"], ["-x c++"]),
        ("@sub/outer", ['-DS="a b"', "-DT=it's", "-DU=a b", "-DINNER"], ["-O2"]),
        ("-Wp,@sub/inner @loop @sub", ["-DINNER"], ["@loop", "@sub"]),
    ],
)
def test_flags_are_read_however_they_are_spelled(recorded, taken, dropped):
    outer = r"""'-DS="a b"' '-DT=it\'s'""" + "\r\n" + r"-DU=a\ b -O2 @sub/inner"
    write({"build/sub/outer": outer, "build/sub/inner": "-DINNER", "build/loop": "@loop"})
    found = read_command(["cc", *recorded.split()], Path("build").resolve(), cpp=False)
    assert (found.taken, found.dropped) == (taken, dropped)


def test_the_report_names_dropped_flags_and_a_shim_gets_those_of_its_target():
    database = [
        {"directory": ".", "file": "a.c", "command": "cc @flags -march=unheard-of -c a.c"},
        {"directory": ".", "file": "b.c", "command": "cc -fopenmp -Wall -c b.c"},
    ]
    source = f"#ifndef ONE\n#define ONE 0\n#endif\nlong zero(void);\n{PROTOTYPE} {{ return ONE + zero(); }}"
    write({"lib/compile_commands.json": database, "lib/flags": "-DONE=1 -O2", "lib/a.c": source})
    write({"lib/b.c": "long zero(void) { return 0; }", "shim.c": '#include "lib/a.c"'})
    for target in ("lib/a.c:f", "shim.c:f"):
        report = run(target, no_sanitizers=True)
        assert report.counterexample.result == 1
        assert "were left out: -O2, -march=unheard-of, -fopenmp" in str(report)
    assert "were left out: -march=unheard-of, -fopenmp" in str(run(target, cflags="-O2", no_sanitizers=True))


def test_an_edit_to_the_users_response_file_rebuilds():
    write({"a.c": f"{PROTOTYPE} {{ return (char)200 < 0; }}", "flags": "-funsigned-char"})
    assert run("a.c:f", cflags="@flags", no_sanitizers=True)
    write({"flags": "-fsigned-char"})
    assert not run("a.c:f", cflags="@flags", no_sanitizers=True)


@pytest.mark.parametrize(
    "cflags",
    [
        "-std=c89 -Wall -Wextra -Werror -pedantic-errors -Wredundant-decls -Wmissing-prototypes -s -g0 -lm",
        "-O2 -flto -gdwarf-5 -gsplit-dwarf -fvisibility=hidden -Wl,-s,-O1",
    ],
)
def test_the_users_flags_work(cflags):
    write({"a.c": f"{PROTOTYPE};\n{PROTOTYPE} {{ return text[2] + *pattern; }}\n"})
    assert run("a.c:f", cflags=cflags).counterexample.why.endswith("READ of size 1) at a.c:2")


def test_a_library_that_was_built_with_address_sanitizer():
    write({"a.c": f"{PROTOTYPE} {{ return text[2]; }}", "b.c": "int ffs(int x) { return 0; } void *p = ffs;"})
    command = [*compiler(), "-g", "-shared", "-fPIC", "-fsanitize=address", "a.c"]
    subprocess.run([*command, "-o", "a.so"], check=True)
    assert run("a.so:f", prototype=PROTOTYPE).counterexample.why.endswith("READ of size 1) at a.c:1")
    with pytest.raises(RefineError, match="cannot be loaded without it"):
        run("a.so:f", prototype=PROTOTYPE, no_sanitizers=True)
    subprocess.run([*command, "b.c", "-o", "b.so"], check=True)
    with pytest.raises(RefineError, match="its own ffs"):
        run("b.so:f", prototype=PROTOTYPE)
