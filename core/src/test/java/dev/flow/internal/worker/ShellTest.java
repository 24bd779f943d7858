package dev.flow.internal.worker;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.flow.ShellException;
import java.io.ByteArrayOutputStream;
import java.nio.file.Path;
import java.util.Collections;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ShellTest {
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
  void aFailureTellsTheCommandItsStatusAndTheEndOfStderr() {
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
    Shell.run(ShellCommand.of(command, values), Enclosure.HOST, out);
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
}
