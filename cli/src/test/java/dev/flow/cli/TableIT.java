package dev.flow.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flow.RunState;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Tests tables and sheets in real runs. */
class TableIT {
  private static final String SIZES =
      """
      record Sample(String id, Path reads, Optional<String> note) {}
      record Named(String id) {}
      @Array long size(@Each @Param(name = "samples") Sample sample) throws Exception { Probe.ran(sample.id()); return Files.size(sample.reads()); }
      @Job List<String> ids(Table<Sample> samples) { Probe.ran("ids"); return samples.rows().map(Sample::id).toList(); }
      """;

  @RegisterExtension final Project project = new Project();

  @Test
  void aSheetIsComparedByItsContentAndByTheFilesThatItNames() {
    project.workflow(SIZES);
    project.write("data/a.fq", "1");
    project.write("data/b.fq", "22");
    project.write("data/s.csv", "id,reads\n007,a.fq\nb,b.fq\n");
    JavaApiRunner flow = new JavaApiRunner(project).flag("samples", "data/s.csv");
    assertThat(flow.submit()).isEqualTo(RunState.SUCCEEDED);
    assertThat(flow.result("size") + flow.result("ids")).isEqualTo("[1,2][\"007\",\"b\"]");
    assertThat(project.takeExecuted()).containsExactlyInAnyOrder("007", "b", "ids");

    project.run("mv", "data/s.csv", "data/other.csv").expect(0);
    flow.flag("samples", "data/other.csv").submit();
    assertThat(project.takeExecuted()).isEmpty();

    project.write("data/b.fq", "333");
    flow.submit();
    assertThat(project.takeExecuted()).containsExactlyInAnyOrder("b", "ids");
    assertThat(flow.result("size")).isEqualTo("[1,3]");
  }

  @Test
  void aWrongSheetIsRefusedBeforeAnythingIsSubmittedAndARetryReadsItAgain() {
    project.workflow(SIZES);
    project.write("a.fq", "1");
    project.write("s.csv", "id,reads\na,a.fq\nb,\n");
    assertThat(project.flow("submit", "--samples", "s.csv").expect(2).err())
        .contains(project.path("s.csv") + ": line 3, column 2 (reads): the cell is empty");
    assertThat(project.path("runs")).doesNotExist();

    project.write("s.csv", "id,reads\na,a.fq\nb,typo.fq\n");
    assertThat(project.flow("submit", "--samples", "s.csv").expect(1).err())
        .contains("typo.fq, which cannot be found");
    project.takeExecuted();
    project.edit("s.csv", "typo", "a");
    project.flow("retry", "last").expect(0);
    assertThat(project.takeExecuted()).containsExactlyInAnyOrder("b", "ids");
  }

  @ParameterizedTest
  @ValueSource(strings = {"csv", "tsv", "jsonl", "parquet"})
  void aTaskThatAsksForSomeColumnsIsRerunOnlyForThose(String extension) {
    project.workflow(
        """
        record Row(String group, int n, String note) {}
        record N(int n) {}
        @Job Table<Row> make(String note, int unused, Context ctx) {
          return Table.write(ctx.workDir().resolve("t.%s"), Row.class, List.of(new Row("a", 1, note), new Row("b", 2, ""), new Row("a", 4, "")));
        }
        @Array int each(@Result("make") N row) { Probe.ran("each"); return -row.n(); }
        @Job int sum(@Result("make") Table<N> rows) { Probe.ran("sum"); return rows.rows().mapToInt(N::n).sum(); }
        @Array int sizes(@Result(value = "make", groupBy = "group") Group<String, Row> rows) { return rows.items().size(); }
        """
            .formatted(extension));
    JavaApiRunner flow = new JavaApiRunner(project).flag("note", "x").flag("unused", "1");
    assertThat(flow.submit()).isEqualTo(RunState.SUCCEEDED);
    assertThat(flow.result("each") + flow.result("sum") + flow.result("sizes"))
        .isEqualTo("[-1,-2,-4]7[2,1]");
    assertThat(flow.result("make")).endsWith("/t." + extension + "\"");
    project.takeExecuted();

    flow.flag("unused", "2").submit();
    assertThat(flow.task("make").cached()).isZero();
    assertThat(project.takeExecuted()).isEmpty();
    flow.flag("note", "y").submit();
    assertThat(project.takeExecuted()).containsExactly("sum");
  }

  @Test
  void aFormatAndAJacksonModuleOfTheUsersOwnAreUsed() {
    project.write(
        "Words.java",
        """
        import dev.flow.spi.*; import java.io.*; import java.nio.file.*; import java.util.*;
        public class Words implements TableFormat {
          public List<String> extensions() { return List.of("words"); }
          public void write(Path file, List<Column> columns, Iterator<List<String>> rows) throws IOException {
            Files.writeString(file, rows.next().get(0) + " " + rows.next().get(0));
          }
          public Rows read(Path file, List<Column> columns) throws IOException {
            Scanner words = new Scanner(file);
            return new Rows() {
              public Optional<List<String>> next() { return words.hasNext() ? Optional.of(List.of(words.next())) : Optional.empty(); }
              public String place(int column) { return "a word"; }
              public void close() { words.close(); }
            };
          }
        }
        """);
    project.write(
        "W.java",
        """
        import com.fasterxml.jackson.core.*; import com.fasterxml.jackson.databind.*; import dev.flow.*; import java.io.*; import java.util.*;
        @JacksonModule(value = W.Bits.class, types = BitSet.class)
        class W {
          static class Bits extends com.fasterxml.jackson.databind.module.SimpleModule {
            Bits() {
              addSerializer(BitSet.class, new JsonSerializer<>() {
                public void serialize(BitSet bits, JsonGenerator out, SerializerProvider any) throws IOException { out.writeNumber(bits.toLongArray()[0]); }
              });
              addDeserializer(BitSet.class, new JsonDeserializer<>() {
                public BitSet deserialize(JsonParser in, DeserializationContext any) throws IOException { return BitSet.valueOf(new long[] {in.getLongValue()}); }
              });
            }
          }
          record N(int n) {}
          @Job Table<N> copy(List<N> given, Context ctx) { return Table.write(ctx.workDir().resolve("n.words"), N.class, given); }
          @Array BitSet bits(@Result("copy") N row) { BitSet bits = new BitSet(); bits.set(row.n()); return bits; }
          @Job String shown(@Result("bits") List<BitSet> all) { return all.toString(); }
        }
        """);
    project.write("w.jar.classes/META-INF/services/dev.flow.spi.TableFormat", "Words");
    project.buildJar("w.jar", "W.java", "Words.java");
    project.write("in.words", "3 5");
    assertThat(project.flow("submit", "-w", "w.jar", "--given", "in.words").expect(0).out())
        .contains("shown = [{3}, {5}]");
    assertThat(project.flow("result", "last", "bits").out()).isEqualTo("[8,32]\n");
  }
}
