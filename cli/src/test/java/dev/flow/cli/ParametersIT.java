package dev.flow.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Tests flags that come from a parameter file, and flags whose type is a record. */
class ParametersIT {
  private static final String EXPECTED =
      "007 20 Window[from=1, to=2, name=Optional[Zoë]] [a,b, c] {x=1.5} 2025-01-31 true %s/in/ref.fa";

  @RegisterExtension final Project project = new Project();

  @BeforeEach
  void writeWorkflow() {
    project.workflow(
        """
        record Window(int from, int to, Optional<String> name) {}
        @Job String show(String id, int minQuality, Window window, List<String> tags, Map<String, Double> weights, java.time.LocalDate day, boolean fast, Path reference) {
          return String.join(" ", id, "" + minQuality, "" + window, "" + tags, "" + weights, "" + day, "" + fast, "" + reference);
        }
        """);
  }

  @Test
  void tomlAndJsonInAnyEncodingGiveWhatFlagsDoAndFlagsWin() throws IOException {
    String expected = EXPECTED.formatted(project.dir());
    assertThat(
            project
                .flow(
                    "submit",
                    "--id",
                    "007",
                    "--min-quality",
                    "20",
                    "--window",
                    "from=1,to=2,name=Zoë",
                    "--tags",
                    "a\\,b,c",
                    "--weights",
                    "{\"x\": 1.5}",
                    "--day",
                    "2025-01-31",
                    "--fast",
                    "--reference",
                    "in/ref.fa")
                .expect(0)
                .out())
        .contains(expected.substring(0, 60));
    assertThat(project.flow("result", "last", "show").json().asText()).isEqualTo(expected);
    Map<String, String> files =
        Map.of(
            "in/p.toml",
                """
            id = "007"
            min_quality = 5
            tags = ["a,b", "c"]
            Day = 2025-01-31
            fast = "yes"
            reference = "ref.fa"
            weights.x = 1.5
            [window]
            from = 1
            to = 2
            name = "Zoë"
            """,
            "in/p.json",
                """
            {"id": "007", "minQuality": 5, "window": {"to": 2, "from": 1, "name": "Zoë"}, // a note
             "tags": ["a,b", "c"], "weights": {"x": 1.5}, "day": "2025-01-31", "fast": true, "reference": "ref.fa",}
            """);
    for (Map.Entry<String, String> file : files.entrySet()) {
      for (String charset : List.of("x-UTF-16LE-BOM", "windows-1252")) {
        Files.write(
            project.write(file.getKey(), ""),
            file.getValue().replace("\n", "\r\n").getBytes(Charset.forName(charset)));
        CommandResult run =
            project
                .flow("submit", "--json", "--params", file.getKey(), "--min-quality", "20")
                .expect(0);
        assertThat(run.task("show").get("cached").asInt())
            .as("%s in %s", file.getKey(), charset)
            .isOne();
      }
    }
  }

  @Test
  void aParameterFileKeepsVersionTextAndResolvesPathsInAJacksonClass() {
    project.workflow(
        """
   static class Study { @com.fasterxml.jackson.annotation.JsonProperty Path ref; }
   @Job String show(List<String> versions, Study job) { return versions + " " + job.ref; }
   """);
    project.write("in/p.toml", "versions = [1.10, 100.0]\njob.ref = 'r'\n");
    project.flow("submit", "--params", "in/p.toml").expect(0);
    assertThat(project.flow("result", "last", "show").json().asText())
        .isEqualTo("[1.10, 100.0] " + project.path("in/r"));
    assertThat(errorForParameterFile("p.toml", "versions = []\njob.rf = 'r'"))
        .contains("p.toml", "\"rf\"");
  }

  @Test
  void aMistakeInAFileIsNamedWithItsLine() {
    String rest =
        "id = 'a'\nmin-quality = 1\ntags = []\nweights = {}\nday = 2025-01-31\nreference = 'r'\n";
    assertThat(errorForParameterFile("p.toml", rest + "windw = 1"))
        .contains("p.toml:7: the workflow has no flag \"windw\". Did you mean \"window\"?");
    assertThat(errorForParameterFile("p.toml", rest + "window = {from = 1, to = 'x'}"))
        .contains("p.toml:7: window: to: \"x\" is not a whole number");
    assertThat(errorForParameterFile("p.json", "{\n\"id\": 'a'}"))
        .contains("p.json: line 2, column 7 is not valid JSON");
    assertThat(project.path("runs")).doesNotExist();
  }

  private String errorForParameterFile(String name, String text) {
    project.write(name, text);
    return project.flow("submit", "--params", name).expect(2).err();
  }
}
