package dev.flow.internal.value;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.annotation.JsonProperty;
import dev.flow.spi.ValueType;
import java.io.File;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.time.Year;
import java.time.YearMonth;
import java.time.ZonedDateTime;
import java.util.Collections;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableSet;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Tests that values are written as JSON and read back exactly, and what counts in their keys. */
class ValuesTest {
  private static final ValueType<String> TEXT = new ValueType.Scalar<>(String.class);
  private static final ValueType<Path> PATH = new ValueType.Scalar<>(Path.class);

  static Stream<Object> scalars() {
    return Stream.of(
        Long.MAX_VALUE,
        Long.MIN_VALUE,
        Double.NaN,
        Double.NEGATIVE_INFINITY,
        -0.0,
        Double.MIN_VALUE,
        0.1f,
        Float.NaN,
        'é',
        (byte) -128,
        new BigDecimal("1.10"),
        new BigDecimal("1E+400"),
        BigInteger.TEN.pow(2000),
        "",
        "\"\\\n\0 {\"@path\":[\"x\"]} 😀",
        "lone \ud800 surrogate",
        Instant.ofEpochSecond(1, 999_999_999),
        Duration.ofNanos(-1),
        Year.of(7),
        YearMonth.of(12345, 1),
        ZonedDateTime.parse("2025-10-26T02:30+01:00[Europe/Paris]"));
  }

  @ParameterizedTest
  @MethodSource("scalars")
  <T> void aScalarComesBackExactly(T value) {
    @SuppressWarnings("unchecked") // It is the value's own class.
    ValueType<T> type = new ValueType.Scalar<>((Class<T>) value.getClass());
    assertThat(ValueReader.read(type, write(type, value))).isEqualTo(value);
  }

  @Test
  void anyTextSurvivesBeingSplitAndJoinedWithoutItsType() {
    Random random = new Random(1);
    String awkward = "\"\\,:[]{}@ a\né";
    ValueType<List<String>> type = new ValueType.ListOf<>(TEXT);
    for (int round = 0; round < 2000; round++) {
      List<String> texts =
          Stream.generate(
                  () ->
                      random
                          .ints(random.nextInt(8), 0, awkward.length())
                          .mapToObj(i -> awkward.substring(i, i + 1))
                          .collect(joining()))
              .limit(random.nextInt(5))
              .toList();
      Value list = write(type, texts);
      assertThat(list.elements().stream().map(element -> ValueReader.read(TEXT, element)))
          .containsExactlyElementsOf(texts);
      assertThat(Value.listOf(list.elements())).isEqualTo(list);
      assertThat(ValueTransforms.plain(list)).isEqualTo(list);
    }
  }

  @Test
  void theOrderOfASetOrMapIsKeptButDoesNotCountInKeys() {
    ValueType<Map<String, Set<String>>> type =
        new ValueType.MapOf<>(TEXT, new ValueType.SetOf<>(TEXT));
    NavigableSet<String> letters = new TreeSet<>(List.of("x", "y"));
    Value forward = write(type, new TreeMap<>(Map.of("a", letters, "b", letters)));
    Value backward =
        write(
            type,
            new TreeMap<>(Map.<String, Set<String>>of("a", letters.descendingSet(), "b", letters))
                .descendingMap());

    assertThat(ValueTransforms.canonical(backward)).isEqualTo(ValueTransforms.canonical(forward));
    assertThat(ValueReader.read(type, backward).keySet()).containsExactly("b", "a");
    assertThat(ValueTransforms.plain(backward))
        .hasToString("{\"b\":[\"x\",\"y\"],\"a\":[\"y\",\"x\"]}");
  }

  @Test
  void theOrderOfAListCountsInKeys() {
    ValueType<List<String>> type = new ValueType.ListOf<>(TEXT);
    assertThat(ValueTransforms.canonical(write(type, List.of("a", "b"))))
        .isNotEqualTo(ValueTransforms.canonical(write(type, List.of("b", "a"))));
  }

  @Test
  void pathsAreFoundAtAnyDepth() {
    ValueType<Map<Path, List<Optional<Path>>>> type =
        new ValueType.MapOf<>(PATH, new ValueType.ListOf<>(new ValueType.OptionalOf<>(PATH)));
    Value value =
        write(
            type,
            Map.of(Path.of("/key"), List.of(Optional.empty(), Optional.of(Path.of("/deep")))));
    assertThat(ValueTransforms.files(value))
        .extracting(FileRef::name)
        .containsExactly("/key", "/deep");
  }

  record Described(@JsonProperty("where") Path file, Set<String> tags, double ratio, long big) {}

  @Test
  void aClassThatJacksonDescribesKeepsItsPathsAndNumbers() {
    ValueType<Described> type = new ValueType.Described<>() {};
    Described original = new Described(Path.of("/a b"), Set.of("x"), Double.NaN, Long.MAX_VALUE);
    Value value = write(type, original);
    assertThat(ValueReader.read(type, value)).isEqualTo(original);
    assertThat(ValueTransforms.files(value)).extracting(FileRef::name).containsExactly("/a b");
  }

  static class Bean {
    @JsonProperty Set<String> tags = new LinkedHashSet<>();
    private int unmarked;
  }

  static final class SubBean extends Bean {}

  record WithFile(@JsonProperty File file) {}

  @Test
  void aDescribedClassKeepsUnmarkedFieldsAndTheOrderOfItsSets() {
    ValueType<Bean> type = new ValueType.Described<>() {};
    Bean bean = new Bean();
    bean.tags.addAll(List.of("z", "a", "m"));
    bean.unmarked = 7;
    Bean again = ValueReader.read(type, write(type, bean));
    assertThat(again.tags).containsExactly("z", "a", "m");
    assertThat(again.unmarked).isEqualTo(7);
  }

  @Test
  void aDescribedValueThatWouldNotComeBackIsRefusedWhenWritten() {
    assertThatThrownBy(() -> write(new ValueType.Described<Bean>() {}, new SubBean()))
        .hasMessageContaining("@JsonTypeInfo");
    assertThatThrownBy(
            () -> write(new ValueType.Described<WithFile>() {}, new WithFile(new File("x"))))
        .hasMessageContaining("Declare it as Path");
  }

  @Test
  void aValuePastALimitIsRefusedWithoutBeingWrittenOut() {
    List<String> endless = Collections.nCopies(Integer.MAX_VALUE, "x".repeat(1000));
    assertThatThrownBy(
            () -> new ValueWriter(100_000, 10).write(new ValueType.ListOf<>(TEXT), endless))
        .isInstanceOfSatisfying(
            ValueWriter.LimitExceededException.class, e -> assertThat(e.isTooDeep()).isFalse());
    assertThatThrownBy(
            () ->
                new ValueWriter(100_000, 1)
                    .write(
                        new ValueType.ListOf<>(new ValueType.ListOf<>(TEXT)),
                        List.of(List.of("x"))))
        .isInstanceOfSatisfying(
            ValueWriter.LimitExceededException.class, e -> assertThat(e.isTooDeep()).isTrue());
  }

  private static <T> Value write(ValueType<T> type, T value) {
    return ValueWriter.UNLIMITED.write(type, value);
  }
}
