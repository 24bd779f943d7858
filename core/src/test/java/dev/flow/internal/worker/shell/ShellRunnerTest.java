package dev.flow.internal.worker.shell;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.flow.ShellException;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.math.BigDecimal;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Tests how shell commands are quoted and run, with a real bash. */
class ShellRunnerTest {
  @TempDir Path dir;

  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        " ",
        "a  b",
        "it's",
        "\"q\"",
        "$(echo no) `echo no` $HOME",
        "*",
        "a\nb\n",
        "{}",
        "\\",
        "; exit 3",
        "-n",
        "é😀",
        "!!"
      })
  void aValueIsOneWordWhateverItHoldsAndWhereverItStands(String value) {
    for (String placeholder : List.of("{}", "\"{}\"", "'{}'", "$'{}'")) {
      assertThat(output("printf '<%s>' " + placeholder, value))
          .as(placeholder)
          .isEqualTo("<" + value + ">");
    }
    assertThat(output("# it's a comment\nprintf %s \"$(printf '<%s>' x{}y)\"", value))
        .isEqualTo("<x" + value + "y>");
    assertThat(output("cat <<END\n<{}>\nEND\nprintf '<%s>' {}", value, value))
        .isEqualTo("<" + value + ">\n<" + value + ">");
  }

  @Test
  void aListIsSeveralWordsAndAnEmptyOneIsNone() {
    assertThat(
            output(
                "printf '<%s>' {} {} {} {}",
                List.of("a b", "c"), List.of(), new int[] {1, 2}, Path.of("/x/y")))
        .isEqualTo("<a b><c><1><2></x/y>");
  }

  @Test
  void aCommandMayBeLongerThanOneArgumentCanBe() {
    assertThat(output("printf %s {} | wc -c", Collections.nCopies(50_000, "0123456789")).strip())
        .isEqualTo("500000");
  }

  @Test
  void doubledBracesAreLiteral() {
    assertThat(output("echo x | xargs -I {{}} echo {{}}{}", "y")).isEqualTo("xy\n");
  }

  @Test
  void aCommandThatReadsStdinGetsNothing() {
    assertThat(output("cat\necho after")).isEqualTo("after\n");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"false | cat; touch {}", "false; touch {}", "echo $UNSET_VARIABLE; touch {}"})
  void anyFailureStopsTheCommand(String command) {
    assertThatThrownBy(() -> output(command, dir.resolve("went-on")))
        .isInstanceOf(ShellException.class);
    assertThat(dir).isEmptyDirectory();
  }

  @Test
  void aFailureReportsTheCommandItsStatusAndTheEndOfStderr() {
    assertThatThrownBy(() -> output("printf 'early%3000s' {} >&2; exit 7", "last words"))
        .isInstanceOfSatisfying(ShellException.class, e -> assertThat(e.exitStatus()).isEqualTo(7))
        .hasMessageStartingWith(
            "command ended with exit status 7: printf 'early%3000s' 'last words' >&2; exit 7\n... ")
        .hasMessageEndingWith("  last words");
  }

  @Test
  void theWrongNumberOfValuesIsRefused() {
    assertThatThrownBy(() -> output("cp {} {}", "a"))
        .hasMessageStartingWith("the command has 2 {} but was given 1");
  }

  private static String output(String command, Object... values) {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    ShellRunner.run(
        ShellCommand.of(command, values),
        ShellEnvironment.HOST,
        out,
        Duration.ofSeconds(10),
        Optional.empty());
    return out.toString(UTF_8);
  }

  @Test
  void aCommandThatKillsItsProcessGroupSparesTheWorker() {
    assertThatThrownBy(() -> output("kill 0"))
        .isInstanceOfSatisfying(
            ShellException.class, e -> assertThat(e.exitStatus()).isEqualTo(143));
  }

  @Test
  void aCommandReturnsAlthoughItLeftAProcessInTheBackground() {
    long pid = Long.parseLong(output("sleep 600 & echo $!; sleep 0.2").strip());
    assertThat(ProcessHandle.of(pid).map(ProcessHandle::destroyForcibly)).contains(true);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "printf '<%s>' \"`printf %s {}`\"",
        "v=`printf %s {}`; printf '<%s>' \"$v\"",
        "printf '<%s>' \"`printf %s \\\"{}\\\"`\"",
        "v=`v=\\`printf %s {}\\`; printf %s \"$v\"`; printf '<%s>' \"$v\"",
        "printf '<%s>' \"$(case x in y) ;; x) printf %s {} ;; esac)\"",
        "printf '<%s>' \"$(case x in (x) true; esac; printf %s {})\"",
        "v=$(case x in x) true ;; esac); printf '<%s>' {}",
        "printf '<%s>' \"${unset:-{}}\"",
        "printf '<%s>' ${unset:-{}}",
        "v=old; printf '<%s>' \"${v/old/{}}\"",
        "v=\"a'b\"; printf '<%s>' \"${v:+\"{}\"}\"",
        "cat <<END | tr -d '\\n'\n<$(printf %s {})>\nEND",
        "cat <<-END | tr -d '\\n'\n\t<`printf %s {}`>\n\tEND",
        "cat <<A >/dev/null; cat <<'B-1' >/dev/null\nit's\nA\n\"\nB-1\nprintf '<%s>' {}",
        "cat <<A >/dev/null\n A\nit's\nA\nprintf '<%s>' {}",
        "printf '<%s>' \"$(cat <<< {})\"",
        "((1 << 2)); echo $((2 << 1)) >/dev/null\nprintf '<%s>' {}",
        "v=({}); printf '<%s>' \"${v[0]}\"",
        "[[ a < b && a =~ (a|b) ]] && printf '<%s>' {}",
        "f() { printf '<%s>' \"$1\"; }; f {}",
        "[[ a =~ ^(#|@) ]] || printf '<%s>' {}",
        "true;# it's\nprintf '<%s>' {}",
        "cat <(printf '<%s>' {})",
        "printf '<%s>' {} > >(cat)",
        "echo ${#} a#b >/dev/null; printf '<%s>' {}"
      })
  void aValueArrivesWholeInEveryContext(String command) {
    for (String value : List.of("a  b", "*", "it's \"q\" & \\", "$(echo no) `echo no`")) {
      assertThat(output(command, value)).isEqualTo("<" + value + ">");
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "echo $(( {} + 0 ))",
        "echo \"$[ {} ]\"",
        "(( n = {} )); echo $n",
        "for ((n = 0; n < {}; n++)); do :; done; echo $n",
        "[[ {} -gt 1 ]] && echo 2",
        "if [[ a == b || ( 1 -lt \"{}\" ) ]]; then echo 2; fi",
        "let n={}; echo $n",
        "declare -i n={}; echo $n",
        "v=0123; echo ${v:{}:1}",
        "v=(0 1 2); echo \"${v[{}]}\"",
        "v[{}]=1; echo ${!v[*]}",
        "v=([{}]=1); echo ${!v[*]}",
        "cat <<END\n$(( {} ))\nEND",
        "echo `echo $(( {} ))`"
      })
  void whereBashEvaluatesAValueOnlyAWholeNumberPasses(String command) {
    assertThat(output(command, 2)).isEqualTo("2\n");
    for (String value : List.of(injectedCode(), "1+1", "HOME", "010", "")) {
      assertThatIllegalArgumentException()
          .isThrownBy(() -> output(command, value))
          .withMessageContaining("whole number");
    }
    assertThat(dir).isEmptyDirectory();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "n={}; echo $((n + 1))",
        "n={}; [[ $n -eq 1 ]]",
        "echo $(( $(echo {}) ))",
        "n={}; echo ${!n}",
        "f() { local -i n=$1; }; f {}",
        "read {} <<< 1",
        "printf -v {} 1",
        "x=(1); unset {}",
        "[[ -v {} ]]",
        "[ -v {} ]",
        "declare {}=1",
        "declare -A m; m[{}]=1"
      })
  void aValueThatCouldBeEvaluatedIndirectlyIsRefusedIfItHoldsCode(String command) {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> output(command, injectedCode()))
        .withMessageContaining("would run as code");
    assertThat(dir).isEmptyDirectory();
  }

  @Test
  void textNearArithmeticIsStillText() {
    assertThat(output("echo $(( $(printf %s {} | wc -c) * {} ))", "a b", -2)).isEqualTo("-6\n");
    assertThat(output("[[ {} == a* && $((10#{})) -eq 8 ]] && echo {}", "a b", "08", "x[$1]"))
        .isEqualTo("x[$1]\n");
    assertThat(output("declare -A m; m[{}]=1; echo ${m[{}]}", "a b", "a b")).isEqualTo("1\n");
    assertThat(output("echo {} $((1 + 1))", injectedCode())).isEqualTo(injectedCode() + " 2\n");
    assertThat(dir).isEmptyDirectory();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "echo \"${}\"",
        "echo \\{}",
        "cat <<'E'\n{}\nE",
        "cat <<{}\nE",
        "declare -a v={}",
        "echo \"${v#'{}'}\""
      })
  void aPlaceWhereNoValueCouldArriveWholeIsRefused(String command) {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> output(command, "x"))
        .withMessageStartingWith("{} cannot be filled");
  }

  @Test
  void everyPlaceholderOfAnyTextIsFoundOrRefused() {
    String[] parts = {
      "{}", "'", "\"", "`", "\\", "$", "(", ")", "((", "{", "}", "[", "]", "[[ ", " ]]", "<<", "E",
      "\n", " ", ";", ";;", "#", ">", "&", "case ", " in ", "esac", "=", ":", "|", "<", "@"
    };
    Random random = new Random(1);
    int scanned = 0;
    for (int round = 0; round < 20_000; round++) {
      String command =
          random
              .ints(random.nextInt(14), 0, parts.length)
              .mapToObj(part -> parts[part].equals("{}") ? "\0" : parts[part])
              .collect(joining());
      try {
        assertThat(ShellScanner.scan(command).placeholders())
            .as(command)
            .hasSize((int) command.chars().filter(c -> c == 0).count());
        scanned++;
      } catch (IllegalArgumentException refused) {
        assertThat(refused).hasMessageStartingWith("{} cannot be filled");
      }
    }
    assertThat(scanned).isGreaterThan(15_000);
  }

  @Test
  void bothStreamsGoToAFileUnlessBashWouldExpandItsName() {
    output("echo both >& {}.log", dir.resolve("a"));
    assertThatIllegalArgumentException()
        .isThrownBy(() -> output("echo both >& {}", dir.resolve(injectedCode())))
        .withMessageContaining("Write &> instead");

    assertThat(dir.toFile().list()).containsExactly("a.log");
  }

  @Test
  void numbersHaveNoExponent() {
    assertThat(
            output(
                "echo {}",
                List.of(
                    0.00002, 1e10, -1.5e-7f, 1.0, new BigDecimal("1E+3"), OptionalDouble.of(1e-4))))
        .isEqualTo("0.00002 10000000000 -0.00000015 1.0 1000 0.0001\n");
  }

  // The sleeps are the point: these substitutions outlast the command that started them.
  @ParameterizedTest
  @ValueSource(
      strings = {
        "echo whole | tee >(sleep 0.3; cat > {}) >/dev/null",
        "echo whole > >(exec &>/dev/null; sleep 0.3; cat > {})",
        "exec > >(sleep 0.3; cat > {}); echo whole; exit",
        "echo whole | tee >(sleep 0.2; tee >(sleep 0.3; cat > {}) >/dev/null) >(cat >/dev/null) >/dev/null",
        "v=`echo whole > >(exec >&-; sleep 0.3; cat > {})`"
      })
  void aCommandEndsOnlyWithItsProcessSubstitutions(String command) {
    output(command, dir.resolve("out"));

    assertThat(dir.resolve("out")).hasContent("whole");
  }

  @Test
  void theOutputOfASlowSubstitutionIsReturnedWhole() {
    assertThat(output("echo a | tee >(sleep 4.5; tr a b)")).isEqualTo("a\nb\n");
  }

  @Test
  void aCommandWithASubstitutionKeepsItsExitStatus() {
    assertThatThrownBy(() -> output("echo a > >(cat); (exit 3); touch {}", dir.resolve("went-on")))
        .isInstanceOfSatisfying(ShellException.class, e -> assertThat(e.exitStatus()).isEqualTo(3));
    assertThat(dir).isEmptyDirectory();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "sleep 600 > >(cat) 2>/dev/null & echo $! > {}",
        "exec > >(cat); sleep 600 & echo $! > {}",
        "echo a > >(sleep 600 & echo $! > {})"
      })
  void aBackgroundProcessBehindASubstitutionIsNotWaitedFor(String command) throws IOException {
    output("exec &>/dev/null; " + command, dir.resolve("pid"));

    long pid = Long.parseLong(Files.readString(dir.resolve("pid")).strip());
    assertThat(ProcessHandle.of(pid).map(ProcessHandle::destroyForcibly)).contains(true);
  }

  @Test
  void aFailureToStoreTheOutputFailsTheCommand() {
    OutputStream full =
        new OutputStream() {
          @Override
          public void write(int b) {
            throw new OutOfMemoryError("as the test wished");
          }
        };

    assertThatThrownBy(
            () ->
                ShellRunner.run(
                    ShellCommand.of("yes"),
                    ShellEnvironment.HOST,
                    full,
                    Duration.ofSeconds(10),
                    Optional.empty()))
        .isInstanceOf(OutOfMemoryError.class);
  }

  private String injectedCode() {
    return "x[$(touch " + dir.resolve("ran") + ")]";
  }
}
