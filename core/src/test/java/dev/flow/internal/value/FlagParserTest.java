package dev.flow.internal.value;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.flow.internal.process.HomeFolder;
import dev.flow.spi.Flag;
import dev.flow.spi.ValueType;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Tests how the text of a flag becomes a value. */
class FlagParserTest {
  private static final ValueType<String> TEXT = new ValueType.Scalar<>(String.class);

  @Test
  void aListIsSplitAtCommasAndAcrossRepeats() {
    assertThat(parse(new ValueType.ListOf<>(TEXT), "a,b\\,c", "d"))
        .isEqualTo("[\"a\",\"b,c\",\"d\"]");
    assertThat(parse(new ValueType.ListOf<>(TEXT), "")).isEqualTo("[]");
  }

  @Test
  void aSingleTextIsTakenAsItIs() {
    assertThat(parse(TEXT, " 007, x ")).isEqualTo("\" 007, x \"");
  }

  @Test
  void aRelativePathIsMadeAbsolute() {
    assertThat(parse(new ValueType.Scalar<>(Path.class), "./a/../b")).isEqualTo("\"/base/b\"");
  }

  @Test
  void aTildeIsTheHomeFolderOnlyAsAWholeFirstName() {
    ValueType<Path> path = new ValueType.Scalar<>(Path.class);
    Path home = HomeFolder.fromEnvironment(System.getenv());
    assertThat(parse(path, "~")).isEqualTo("\"%s\"", home);
    assertThat(parse(path, "~/a")).isEqualTo("\"%s\"", home.resolve("a"));
    assertThat(parse(TEXT, "~")).isEqualTo("\"~\"");
    assertThat(new PlainValueParser(Path.of("/base")).resolvePath("~"))
        .as("in a sheet")
        .hasToString("/base/~");
    assertThat(parse(path, "~a")).isEqualTo("\"/base/~a\"");
    assertThat(parse(path, "./~")).isEqualTo("\"/base/~\"");
  }

  @Test
  void anEnumIsMatchedInAnyCase() {
    assertThat(
            parse(new ValueType.EnumOf<>(List.of("VERY_FAST"), Function.identity()), "very-fast"))
        .isEqualTo("\"VERY_FAST\"");
  }

  @ParameterizedTest
  @ValueSource(strings = {"x", "1.5", "", "3000000000", "5d"})
  void aWrongNumberIsRefusedWithWhatWasExpected(String text) {
    assertThatThrownBy(() -> parse(new ValueType.Scalar<>(Integer.class), text))
        .hasMessage("\"%s\" is not a whole number that fits an int", text);
  }

  @Test
  void aSingleFlagMayNotBeRepeated() {
    assertThatThrownBy(() -> parse(TEXT, "a", "b"))
        .hasMessage("it takes one value, but was given 2");
  }

  private static String parse(ValueType<?> type, String... typed) {
    Flag flag = new Flag("flag", Optional.empty(), type, "", Optional.empty(), List.of());
    return ValueTransforms.plain(
            FlagParser.parse(
                flag, FlagInput.ofCommandLine(flag.name(), List.of(typed), Path.of("/base"))))
        .toString();
  }
}
