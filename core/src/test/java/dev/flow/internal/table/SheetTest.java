package dev.flow.internal.table;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.flow.FlowException;
import dev.flow.Table;
import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Tests reading sheets in the forms in which people save them, and the errors for their mistakes.
 */
class SheetTest {
  private static final String CLEAN =
      """
      id,first_name,dose,taken,control,reads
      007,Zoë,1.5,2025-01-31,true,a.fq
      012,"Müller, Jr",1250.25,2025-04-03,false,sub/b.fq
      """;

  @TempDir Path folder;

  record Sample(
      String id, String firstName, double dose, LocalDate taken, boolean control, Path reads) {}

  enum Tissue {
    WHOLE_BLOOD,
    LIVER
  }

  record Count(long n) {}

  record Day(LocalDate day) {}

  record Loose(
      String id,
      Optional<String> country,
      Optional<Integer> age,
      Optional<Tissue> tissue,
      List<Integer> lanes) {}

  record Moments(LocalDateTime local, Instant instant, LocalTime time) {}

  static Stream<Arguments> forms() {
    String german =
        """
        ID;First Name;Dose;Taken;Control;Reads
        007;Zoë;1,5;31.01.2025;WAHR;a.fq
        012;Müller, Jr;1.250,25;3.4.2025;FALSCH;sub/b.fq
        """;
    return Stream.of(
        form("clean", CLEAN, UTF_8),
        form("byte-order mark", "\uFEFF" + CLEAN, UTF_8),
        form("UTF-16 with a mark", CLEAN, StandardCharsets.UTF_16),
        form("UTF-16LE with a mark", "\uFEFF" + CLEAN, StandardCharsets.UTF_16LE),
        form("UTF-16LE without", CLEAN, StandardCharsets.UTF_16LE),
        form("Windows-1252", CLEAN, Charset.forName("windows-1252")),
        form("CRLF", CLEAN.replace("\n", "\r\n"), UTF_8),
        form("CR", CLEAN.replace("\n", "\r"), UTF_8),
        form("no last line end", CLEAN.strip(), UTF_8),
        form("semicolons and decimal commas", german, UTF_8),
        form("a line that names the delimiter", "sep=;\n" + german, UTF_8),
        form("tabs", CLEAN.replaceAll(",(?! )", "\t"), UTF_8),
        form("padded cells", CLEAN.replaceAll(",(?! )", " \u00a0,  "), UTF_8),
        form("other headers", CLEAN.replace("id,first_name,dose", "#Id,FIRST NAME, Dose "), UTF_8),
        form("empty rows", "\n" + CLEAN.replace("\n", "\n\n,,,,,\n\"\",\"\"\n \n"), UTF_8),
        form(
            "extra columns", CLEAN.replace("\n", ",note,\n").replaceAll("(?m)^(?=.)", "x,"), UTF_8),
        form("a title", "\"Batch 4, id list\n,,\nExported 3/4/25\n\n" + CLEAN, UTF_8),
        form(
            "the header again",
            CLEAN.replace("012", "id,first_name,dose,taken,control,reads\n012"),
            UTF_8),
        form(
            "day first",
            CLEAN.replace("2025-01-31", "31/01/2025").replace("2025-04-03", "03/04/2025"),
            UTF_8),
        form(
            "month first",
            CLEAN.replace("2025-01-31", "1/31/2025 0:00").replace("2025-04-03", "4/3/2025 0:00"),
            UTF_8),
        form(
            "month names",
            CLEAN.replace("2025-01-31", "31-Jan-2025").replace("2025-04-03", "\"April 3rd, 2025\""),
            UTF_8),
        form(
            "year first",
            CLEAN.replace("2025-01-31", "2025/1/31").replace("2025-04-03", "20250403"),
            UTF_8),
        form("yes and no", CLEAN.replace("true", "Y").replace("false", "No"), UTF_8),
        form("one and zero", CLEAN.replace("true", "1").replace("false", "0"), UTF_8),
        form("thousands", CLEAN.replace("1250.25", "\"1,250.25\""), UTF_8),
        form(
            "guarded ids",
            CLEAN.replace("007", "=\"007\"").replace("012", "\"=\"\"012\"\"\""),
            UTF_8));
  }

  @ParameterizedTest(name = "{0}")
  @MethodSource("forms")
  void everyFormGivesTheSameRows(String name, byte[] bytes) throws IOException {
    assertThat(Table.of(Files.write(folder.resolve("s.csv"), bytes), Sample.class).toList())
        .containsExactly(
            new Sample("007", "Zoë", 1.5, LocalDate.of(2025, 1, 31), true, folder.resolve("a.fq")),
            new Sample(
                "012",
                "Müller, Jr",
                1250.25,
                LocalDate.of(2025, 4, 3),
                false,
                folder.resolve("sub/b.fq")));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
      2025-01-31 | 03/04/2025   | line 2, column 4 (taken): "03/04/2025" is ambiguous: the day or the month could come first
      2025-04-03 | 31/1/25      | line 3, column 4 (taken): "31/1/25" is ambiguous: it does not give the century
      2025-04-03 | 2025-02-30   | line 3, column 4 (taken): "2025-02-30" is not a date or time that exists
      2025-04-03 | 45750        | line 3, column 4 (taken): "45750" is not a date such as 2025-01-31
      1.5        | high         | line 2, column 3 (dose): "high" is not a number
      1.5        | ``           | line 2, column 3 (dose): the cell is empty
      1.5        | 1,5          | line 2, column 7: the header ends at column 6
      true       | maybe        | line 2, column 5 (control): "maybe" is not true or false
      ,sub/b.fq  | ``           | line 3, column 6 (reads): the row ends before this column
      Jr"        | Jr           | line 3, column 2: its quote is never closed
      control    | contrl       | line 1: there is no column "control", but there is "contrl"
      dose       | amount       | line 1: there is no column "dose" among: id, first_name, amount
      taken      | ID           | line 1: columns 1 and 4 are both "id"
      """)
  void aMistakeIsNamedWithItsLineAndColumn(String from, String to, String message) {
    assertThatThrownBy(() -> read(CLEAN.replace(from, to), Sample.class))
        .isInstanceOf(FlowException.class)
        .hasMessageStartingWith(folder.resolve("s.csv") + ": " + message);
  }

  @Test
  void anAmbiguousDateIsRefusedIfItsColumnHasBothOrders() {
    assertThatThrownBy(() -> read("day\n13/01/2025\n01/13/2025\n01/02/2025\n", Day.class))
        .hasMessageContaining("line 4")
        .hasMessageContaining("dates of both kinds");
  }

  @Test
  void aSeparatorBeforeThreeDigitsIsResolvedByTheRestOfTheColumn() throws IOException {
    record Dose(String id, double dose) {}
    assertThat(read("id;dose\na;1.250\nb;0,5\n", Dose.class))
        .extracting(Dose::dose)
        .containsExactly(1250.0, 0.5);
    assertThat(read("id;dose\na;1.250\nb;0.5\n", Dose.class))
        .extracting(Dose::dose)
        .containsExactly(1.25, 0.5);
    assertThat(read("id;dose\na;1,250\n", Dose.class)).extracting(Dose::dose).containsExactly(1.25);
    assertThat(read("id,dose\na,1.250\n", Dose.class)).extracting(Dose::dose).containsExactly(1.25);
    assertThatThrownBy(() -> read("id\tdose\na\t1,250\n", Dose.class))
        .hasMessageContaining("could be 1250 or 1.250");
    assertThatThrownBy(() -> read("id;dose\na;1.250\n", Dose.class))
        .hasMessageContaining("could be 1.250 or 1250");
  }

  @Test
  void anAmbiguousNumberIsRefusedIfItsColumnDoesNotResolveIt() {
    record Dose(String id, double dose) {}
    assertThatThrownBy(() -> read("id;dose\na;1,5\nb;2.5\nc;1.250\n", Dose.class))
        .hasMessageContainingAll("line 4", "could be");
    assertThatThrownBy(() -> read("n\tid\n25.000\ta\n", Count.class))
        .hasMessageContaining("could be");
    assertThatThrownBy(() -> read("id,dose,\na,1,5\n", Dose.class))
        .hasMessageContaining("column 3: the header ends at column 2");
  }

  @Test
  void joinedSheetsLoseNoRow() throws IOException {
    record Joined(String id, Optional<Double> dose, Optional<String> note) {}
    assertThat(read("id,dose\na,1\nID,Dose\nb,2\n", Joined.class))
        .extracting(Joined::id)
        .containsExactly("a", "b");
    for (String second : List.of("id,dose,note", "id,dose,plate", "dose,id")) {
      assertThatThrownBy(() -> read("id,dose\na,1\n" + second + "\n2,2\n", Joined.class))
          .hasMessageContaining("lines 1 and 3 are both headers");
    }
    assertThatThrownBy(() -> read("id,Dose (mg)\na,1\n", Joined.class))
        .hasMessageContaining("but there is \"Dose (mg)\"");
  }

  @Test
  void wholeNumbersMayBeWrittenAsOtherProgramsDoButNotRounded() throws IOException {
    assertThat(read("n\n5.0\n1e+05\n1 000\n−3\n", Count.class))
        .extracting(Count::n)
        .containsExactly(5L, 100_000L, 1000L, -3L);
    assertThatThrownBy(() -> read("n\n5.5\n", Count.class))
        .hasMessageContaining("\"5.5\" is not a whole number");
    assertThatThrownBy(() -> read("n\n1.23457E+15\n", Count.class))
        .hasMessageContaining("has lost digits");
  }

  @Test
  void optionalColumnsMayBeEmptyOrMissingAndNamibiaIsACountry() throws IOException {
    assertThat(
            read("id,country,age,tissue,lanes\na,NA,NA,whole blood,\"1,2\"\nb,,,,\n", Loose.class))
        .containsExactly(
            new Loose(
                "a",
                Optional.of("NA"),
                Optional.empty(),
                Optional.of(Tissue.WHOLE_BLOOD),
                List.of(1, 2)),
            new Loose("b", Optional.empty(), Optional.empty(), Optional.empty(), List.of()));
    assertThat(read("lanes,id\n3,a\n", Loose.class).get(0).age()).isEmpty();
    assertThatThrownBy(() -> read("lanes,id,contry\n3,a,FR\n", Loose.class))
        .hasMessageContaining("but there is \"contry\"");
  }

  @Test
  void timesNeedAZoneOnlyWhereTheirTypeHasOne() throws IOException {
    assertThat(
            read(
                "local,instant,time\n31.1.2025 9:05,2025-01-31 09:00:00+01:00,1:30 PM\n",
                Moments.class))
        .containsExactly(
            new Moments(
                LocalDateTime.of(2025, 1, 31, 9, 5),
                Instant.parse("2025-01-31T08:00:00Z"),
                LocalTime.of(13, 30)));
    assertThatThrownBy(
            () -> read("local,instant,time\n2025-01-31,2025-01-31 09:00,1:30\n", Moments.class))
        .hasMessageContaining("column 2")
        .hasMessageContaining("which time zone");
  }

  @Test
  void anEmptyBinaryOrMissingFileIsRefused() {
    assertThatThrownBy(() -> read(" \n", Count.class))
        .hasMessageContaining("is empty. Start it with a line that names the columns: n");
    assertThatThrownBy(() -> read("PK\3\4", Count.class)).hasMessageContaining("Save it as CSV");
    assertThatThrownBy(() -> Table.of(folder.resolve("s.xlsx"), Count.class).toList())
        .hasMessageContaining("Save it as CSV");
    assertThatThrownBy(() -> Table.of(folder.resolve("no.csv"), Count.class).toList())
        .hasMessageContaining("does not exist");
  }

  private static Arguments form(String name, String text, Charset charset) {
    return Arguments.of(name, text.getBytes(charset));
  }

  private <R extends Record> List<R> read(String text, Class<R> type) throws IOException {
    return Table.of(Files.writeString(folder.resolve("s.csv"), text), type).toList();
  }
}
