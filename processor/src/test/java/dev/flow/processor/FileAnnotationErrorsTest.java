package dev.flow.processor;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.testing.compile.Compilation;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Tests that each wrong {@code @Publish} or {@code @Temporary} gives one error, on its line. */
class FileAnnotationErrorsTest {
  private static final String IMPORT = "import dev.flow.data.*; ";

  @Test
  void unknownLabels() {
    assertReported(
        """
        record Lane(@Label String sample, @Label String lane) {}
        record Qc(@Label boolean passed,
            @Publish("{passed}/{smaple}") Path report) {} // error: @Publish("{passed}/{smaple}") on Qc.report: the results of qc have no label "smaple". Did you mean "sample"?
        record Row(@Label String id, Path file) {}
        @Array Qc qc(@Each Lane lane) { return null; }
        @Publish(as = "{tsak}.txt") // error: Did you mean "task"?
        @Job Path a() { return null; }
        @Publish("{id}") @Job List<Row> b() { return null; }
        @Publish("{id}") @Job Table<Row> c() { return null; } // error: no label "id"
        @Publish("{sample}") @Array(cross = true) Path d(@Result("qc") Qc x, @Result("qc") Qc y) { return null; } // error: x.sample or y.sample
        @Publish("{x.sample}") @Array(cross = true) Path e(@Result("qc") Qc x, @Result("qc") Qc y) { return null; }
        """);
  }

  @Test
  void badTemplates() {
    assertReported(
        """
        record R(
            @Publish("{a") Path a, // error: a brace has no partner
            @Publish("a}") Path b, // error: a brace has no partner
            @Publish("x{}") Path c, // error: names no label
            @Publish("/data") Path d, // error: cannot be absolute
            @Publish("a/../b") Path e, // error: .. would lead out
            @Publish("a/.flow") Path f, // error: its own files in .flow
            @Publish(as = "a/b") Path g, // error: cannot have a slash
            @Publish(as = "..") Path h) {} // error: .. would lead out
        @Job R one() { return null; }
        @Job R two() { return null; }
        @Publish("{a/b}") // error: a brace has no partner
        @Job Path three() { return null; }
        """);
  }

  @Test
  void wrongNumbersOfFiles() {
    assertReported(
        """
        record Bam(Path file, Path index) {}
        record Split(Path file, @Publish Path index, Optional<Path> log) {}
        record Row(int n) {}
        record Unused(@Temporary List<String> names) {} // error: @Temporary has no effect on Unused.names, because List<String> holds no file
        record Box<T>(@Publish T content) {} // error: because Integer holds no file
        @Job Box<Path> a() { return null; }
        @Job Box<Integer> b() { return null; }
        @Publish @Job void c() {} // error: void holds no file
        @Publish @Job Map<Path, int[]> d() { return null; } // error: holds no file
        @Temporary @Job Table<Row> e() { return null; } // error: A table's own file is never temporary
        @Publish(as = "x") @Job Bam f() { return null; } // error: as names one file
        @Publish(as = "x") @Job Split g() { return null; }
        @Publish(as = "x") @Job List<Path> h() { return null; }
        """);
  }

  @Test
  void placesWithoutEffect() {
    assertReported(
        """
        record Row(@Publish Path file) {} // error: in the row of a table
        record Input(@Temporary Path file) {} // error: in the row of a table
        record Key(@Publish Path file) {} // error: in the key of a map
        record Json(@com.fasterxml.jackson.annotation.JsonProperty("f") @Publish Path file) {} // error: Jackson stores Json
        record Inner(@Temporary Path file) {} // error: Jackson stores Outer
        record Outer(@com.fasterxml.jackson.annotation.JsonProperty("i") Inner inner) {}
        record Accessor(Path file) {
          @Publish public Path file() { return file; } // error: not a task
        }
        @Job Table<Row> a(Table<Input> sheet) { return null; }
        @Job Map<Key, Path> b() { return null; }
        @Job Json c() { return null; }
        @Publish @Job Outer d() { return null; }
        @Temporary Path helper() { return null; } // error: not a task
        @Temporary @OnDemand Path e() { return null; } // error: on-demand task
        @Publish @OnDemand Path f() { return null; } // error: on-demand task
        """);
  }

  @Test
  void aMissingImportIsExplained() {
    assertThat(errorsOf(Javac.compile("class W { @Job @Publish Path a() { return null; } }")))
        .contains("@Publish is in the package dev.flow.data. Add: import dev.flow.data.*;");
    assertThat(
            errorsOf(
                Javac.compile(
                    "class W { record R(@Temporary Path p) {} @Job R a() { return null; } }")))
        .contains("@Temporary is in the package dev.flow.data. Add: import dev.flow.data.*;");
  }

  @Test
  void aMistakeWithARecordFromAJarIsReportedOnTheTask(@TempDir Path folder) throws IOException {
    Path jar =
        Javac.jar(
            folder.resolve("lib.jar"),
            "package lib; import dev.flow.data.*; public record Qc(@Publish(\"{sample}\") java.nio.file.Path report) { public Qc {} }");

    Compilation compilation =
        Javac.compileAgainst(
            List.of(jar), "class W {\n@Array lib.Qc a(@Each String sampel) { return null; } }");

    assertThat(errorsOf(compilation))
        .singleElement()
        .asString()
        .contains("Qc.report", "\"sampel\"?");
    assertThat(compilation.errors().get(0).getLineNumber()).isEqualTo(2);
  }

  @Test
  void anIncludeThatLosesALabelIsReported() {
    Javac.assertReported(
        """
        @Include(value = Lib.class, inputs = "ids = make") // error: @Publish cannot fill in "{id}"
        class W {
          @Array Path make(@Each String other) { return null; }
        }
        """,
        IMPORT
            + "class Lib { @Publish(\"{id}\") @Array Path a(@Each @Param(name = \"ids\") Path id) { return null; } }");
  }

  private static void assertReported(String members) {
    Javac.assertReported(IMPORT + "class W {\n" + members + "}");
  }

  private static List<String> errorsOf(Compilation compilation) {
    return compilation.errors().stream().map(error -> error.getMessage(Locale.ROOT)).toList();
  }
}
