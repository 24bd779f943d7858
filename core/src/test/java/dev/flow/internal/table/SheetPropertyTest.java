package dev.flow.internal.table;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flow.FlowException;
import dev.flow.Table;
import java.io.IOException;
import java.math.BigDecimal;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.time.LocalDate;
import java.time.format.DateTimeFormatter;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Random;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Tests tables with random content, random formatting and random damage. */
class SheetPropertyTest {
  private static final List<String> PIECES =
      List.of(
          "", " ", "'", "\"", ",", ";", "|", "\t", "\n", "\r", "\r\n", "=", "+", "-", "@", "007",
          "NA", "é", "😀", "\u00a0", "\uFEFF", "\032", "text", "maybe", "1,5", "\\");

  @TempDir Path folder;

  record Point(int x, Optional<String> label) {}

  record Row(
      String text,
      Optional<String> maybe,
      long count,
      double ratio,
      Optional<BigDecimal> money,
      LocalDate day,
      Instant at,
      boolean on,
      List<String> tags,
      Map<String, Point> points) {}

  record Lone(String text) {}

  record Plain(String id, double dose, LocalDate day) {}

  @ParameterizedTest
  @ValueSource(strings = {"csv", "tsv", "csv.gz", "jsonl", "parquet"})
  void whatIsWrittenReadsBackUnchanged(String extension) {
    Random random = new Random(1);
    List<Row> rows = Stream.generate(() -> row(random)).limit(1500).toList();
    assertThat(Table.write(folder.resolve("t." + extension), Row.class, rows).toList())
        .isEqualTo(rows);
    List<Lone> lone = Stream.generate(() -> new Lone(text(random))).limit(1500).toList();
    assertThat(Table.write(folder.resolve("l." + extension), Lone.class, lone).toList())
        .isEqualTo(lone);
    assertThat(Table.write(folder.resolve("e." + extension), Row.class, List.of()).toList())
        .isEmpty();
  }

  @Test
  void noWrittenCellStartsAsAFormulaDoes() throws IOException {
    Random random = new Random(2);
    Path file =
        Table.write(
                folder.resolve("t.csv"),
                Lone.class,
                Stream.generate(() -> new Lone(text(random))).limit(3000))
            .file();
    assertThat(cellsOf(file))
        .hasSize(3001)
        .noneMatch(cell -> cell.matches("(?s)(\\s*[=+\\-@]|[\\t\\r]).*"))
        .anyMatch(cell -> cell.startsWith("'="));
  }

  @Test
  void anyMixOfFormattingConventionsGivesTheSameRows() throws IOException {
    for (int seed = 0; seed < 300; seed++) {
      Random random = new Random(seed);
      List<Plain> rows = new ArrayList<>(List.of(new Plain("é0", 0.5, LocalDate.of(2025, 1, 31))));
      random
          .ints(random.nextInt(8), 0, 2_000_000)
          .forEach(
              n -> rows.add(new Plain("00" + n, n / 1000.0, LocalDate.ofEpochDay(n % 20_000))));
      Collections.shuffle(rows, random);
      Path file = Files.write(folder.resolve("s.csv"), inRandomFormat(rows, random));
      assertThat(Table.of(file, Plain.class).toList()).as("seed %d", seed).isEqualTo(rows);
    }
  }

  @Test
  void aDamagedSheetIsReadOrRefusedWithAMessageThatNamesIt() throws IOException {
    int refused = 0;
    for (int seed = 0; seed < 1000; seed++) {
      Random random = new Random(seed);
      byte[] bytes =
          inRandomFormat(
              List.of(
                  new Plain("a", 1.25, LocalDate.of(2025, 1, 31)),
                  new Plain("b", 3, LocalDate.of(2025, 2, 1))),
              random);
      random
          .ints(3, 0, bytes.length)
          .forEach(
              at ->
                  bytes[at] =
                      (byte)
                          (random.nextBoolean() ? random.nextInt() : "\",;\n.e-".charAt(at % 7)));
      Path file = Files.write(folder.resolve("s.csv"), bytes);
      try {
        assertThat(Table.of(file, Plain.class).toList()).hasSizeLessThan(6);
      } catch (FlowException e) {
        assertThat(e).as("seed %d", seed).hasMessageStartingWith(file.toString());
        refused++;
      }
    }
    assertThat(refused).isBetween(300, 999);
  }

  private static byte[] inRandomFormat(List<Plain> rows, Random random) {
    String delimiter = pick(random, ",", ";", "\t");
    String decimalSeparator = delimiter.equals(",") ? "." : pick(random, ".", ",");
    String end = pick(random, "\n", "\r\n", "\r");
    String form = pick(random, "%s", " %s ", "\"%s\"");
    DateTimeFormatter dates =
        DateTimeFormatter.ofPattern(
            pick(random, "yyyy-MM-dd", "dd/MM/yyyy", "M/d/yyyy", "d.M.yyyy", "d MMM yyyy"),
            Locale.ENGLISH);
    List<Integer> order = new ArrayList<>(List.of(0, 1, 2, 3));
    Collections.shuffle(order, random);
    Stream<List<String>> lines =
        Stream.concat(
            Stream.of(
                List.of(pick(random, "id", "ID"), pick(random, "dose", "Dose"), "day", "remark")),
            rows.stream()
                .map(
                    row ->
                        List.of(
                            row.id(),
                            Double.toString(row.dose()).replace(".", decimalSeparator),
                            dates.format(row.day()),
                            "x")));
    String text =
        pick(random, "", "Doses" + end, end + "Doses; by day, 2025" + end + end)
            + lines
                .map(
                    cells ->
                        order.stream()
                                .map(cells::get)
                                .map(form::formatted)
                                .collect(joining(delimiter))
                            + end
                            + pick(random, "", "", end, delimiter + end))
                .collect(joining());
    return text.getBytes(
        Charset.forName(pick(random, "UTF-8", "UTF-16", "UTF-16LE", "windows-1252")));
  }

  private static Row row(Random random) {
    return new Row(
        text(random),
        Optional.of(text(random)).filter(any -> random.nextBoolean()),
        random.nextLong() >> random.nextInt(64),
        pick(
            random,
            random.nextGaussian(),
            random.nextInt(10_000) / 1000.0,
            Double.NaN,
            Double.NEGATIVE_INFINITY,
            -0.0,
            1e300),
        Optional.of(BigDecimal.valueOf(random.nextInt(), random.nextInt(12) - 2))
            .filter(any -> random.nextBoolean()),
        LocalDate.ofEpochDay(random.nextInt(100_000) - 50_000),
        Instant.ofEpochSecond(random.nextInt(), random.nextInt(1_000_000_000)),
        random.nextBoolean(),
        Stream.generate(() -> text(random)).limit(random.nextInt(3)).toList(),
        Map.of(
            text(random),
            new Point(
                random.nextInt(), Optional.of(text(random)).filter(any -> random.nextBoolean()))));
  }

  private static String text(Random random) {
    return random
        .ints(random.nextInt(4), 0, PIECES.size())
        .mapToObj(PIECES::get)
        .collect(joining());
  }

  @SafeVarargs
  private static <T> T pick(Random random, T... choices) {
    return choices[random.nextInt(choices.length)];
  }

  /** The cells of a file with one column, as any reader of CSV sees them. */
  private static List<String> cellsOf(Path file) throws IOException {
    return Pattern.compile("\"((?:[^\"]|\"\")*)\"\n|([^\"\n]*)\n")
        .matcher(Files.readString(file))
        .results()
        .map(cell -> Objects.requireNonNullElse(cell.group(1), cell.group(2)))
        .toList();
  }
}
