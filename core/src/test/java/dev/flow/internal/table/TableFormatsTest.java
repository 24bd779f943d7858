package dev.flow.internal.table;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.flow.FlowException;
import dev.flow.Table;
import java.io.IOException;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.net.URISyntaxException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Tests Parquet and JSON Lines, and how tables are streamed and written. */
class TableFormatsTest {
  @TempDir Path folder;

  record Wide(int n, String note) {}

  record Narrow(int n) {}

  record Place(double lat, Optional<String> name) {}

  record Foreign(
      String id,
      BigDecimal price,
      LocalDate day,
      Instant at,
      LocalDateTime local,
      Optional<Long> big,
      List<Integer> lanes,
      Place place,
      Map<String, Integer> counts) {}

  /** The file was written by pyarrow, with zstd. */
  @Test
  void parquetFromAnotherProgramIsRead() throws URISyntaxException {
    Path file = Path.of(getClass().getResource("pyarrow.parquet").toURI());
    assertThat(Table.of(file, Foreign.class).toList())
        .containsExactly(
            new Foreign(
                "007",
                new BigDecimal("-12.50"),
                LocalDate.of(2025, 1, 31),
                Instant.parse("2025-01-31T08:00:00.000123Z"),
                LocalDateTime.of(1960, 1, 2, 3, 4),
                Optional.of(4_000_000_000L),
                List.of(1, 2),
                new Place(1.5, Optional.of("é")),
                Map.of("a", 1)),
            new Foreign(
                "b",
                new BigDecimal("0.00"),
                LocalDate.of(1969, 12, 31),
                Instant.EPOCH,
                LocalDateTime.of(2000, 1, 1, 0, 0),
                Optional.empty(),
                List.of(),
                new Place(0, Optional.empty()),
                Map.of()));
  }

  @Test
  void parquetReadsOnlyTheColumnsThatAreAskedFor() throws IOException {
    Random random = new Random(1);
    Path file = folder.resolve("t.parquet");
    Table<Wide> wide =
        Table.write(
            file,
            Wide.class,
            IntStream.range(0, 1000)
                .mapToObj(n -> new Wide(n, new BigInteger(800, random).toString(36))));
    byte[] bytes = Files.readAllBytes(file);
    // The column note takes up nearly all of the file.
    Arrays.fill(bytes, bytes.length / 10, bytes.length * 9 / 10, (byte) -1);
    Files.write(file, bytes);
    assertThat(Table.of(file, Narrow.class).rows().mapToInt(Narrow::n).sum()).isEqualTo(499_500);
    assertThatThrownBy(wide::toList)
        .isInstanceOf(FlowException.class)
        .hasMessageContaining("cannot read " + file);
  }

  @Test
  void oneWrongBitInParquetIsNoticed() throws IOException {
    Path file =
        Table.write(
                folder.resolve("t.parquet"),
                Narrow.class,
                new Random(1).ints(2000).mapToObj(Narrow::new))
            .file();
    byte[] bytes = Files.readAllBytes(file);
    bytes[bytes.length / 2] ^= 1;
    assertThatThrownBy(Table.of(Files.write(file, bytes), Narrow.class)::toList)
        .hasMessageContaining("Check that it is whole");
  }

  @Test
  void jsonLinesMayDifferInOrderAndSayWhereTheyAreWrong() throws IOException {
    Path file =
        Files.writeString(
            folder.resolve("t.jsonl"),
            "\uFEFF{\"N\":1,\"note\":\"a\"}\r\n\r\n{\"note\":7,\"more\":[{}],\"n\":2}\n");
    assertThat(Table.of(file, Wide.class).toList())
        .containsExactly(new Wide(1, "a"), new Wide(2, "7"));
    Files.writeString(file, "{\"n\":1}\n{\"n\":\"x\"}\n{\"n\":");
    assertThatThrownBy(Table.of(file, Narrow.class)::toList)
        .hasMessageContaining("line 2 (n): \"x\" is not a whole number");
    Files.writeString(file, "{\"n\":1}\n{\"n\":");
    assertThatThrownBy(Table.of(file, Narrow.class)::toList)
        .hasMessageContaining("line 2, column 6 is not valid JSON");
  }

  @Test
  void jsonMaySpellDatesAndWholeNumbersAsPeopleDo() throws IOException {
    record Dated(int n, LocalDate day) {}
    Path file = Files.writeString(folder.resolve("t.jsonl"), "{\"n\":3.0,\"day\":\"31.01.2025\"}");
    assertThat(Table.of(file, Dated.class).toList())
        .containsExactly(new Dated(3, LocalDate.of(2025, 1, 31)));
    Files.writeString(file, "{\"n\":3,\"day\":\"03/04/2025\"}");
    assertThatThrownBy(Table.of(file, Dated.class)::toList)
        .hasMessageContaining("line 1 (day): \"03/04/2025\" is ambiguous");
  }

  @Test
  void rowsAreReadOnlyAsFarAsTheyAreUsed() throws IOException {
    Path file = Files.writeString(folder.resolve("t.csv"), "n\n1\nwrong\n");
    try (Stream<Narrow> rows = Table.of(file, Narrow.class).rows()) {
      assertThat(rows.findFirst()).contains(new Narrow(1));
    }
  }

  @Test
  void aWriteThatFailsLeavesTheEarlierFileAndNoOther() {
    Table<Wide> table = Table.write(folder.resolve("t.csv"), Wide.class, List.of(new Wide(1, "a")));
    assertThatThrownBy(
            () ->
                Table.write(table.file(), Wide.class, List.of(new Wide(2, "b"), new Wide(3, null))))
        .hasMessageContaining("note is null in a row of a table");
    assertThat(table.toList()).containsExactly(new Wide(1, "a"));
    assertThat(folder.toFile().list()).containsExactly("t.csv");
  }

  @Test
  void aRecordThatCannotBeARowIsRefused() {
    record Tree(List<Tree> children) {}
    assertThatThrownBy(() -> Table.of(folder.resolve("t.csv"), Tree.class))
        .hasMessageContaining("Its children cannot be a cell");
  }
}
