package dev.flow.internal.settings;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.flow.internal.settings.file.SettingsLayers;
import dev.flow.internal.settings.file.SettingsTomlWriter;
import dev.flow.run.Configuration;
import dev.flow.run.Flow;
import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Matcher;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Tests how settings files are layered, read and edited. */
class ConfigurationTest {
  private static final String FILE =
      """
      # Our lab
      workflow = "Main.java"
      executor.mode = "slurm" # since May

      [defaults]
      mem = "2G"   # enough
      env = { A = "}", B = '#' }

      # Slow, so it gets more.
      [tasks."align"]
      requires = [
        "avx512", # new nodes
      ]
      """;

  @TempDir Path folder;

  @Test
  void laterLayersWinAndEachValueKnowsItsOrigin() throws IOException {
    Path site =
        write(
            "site.toml",
            "[defaults]\nmem = '1G'\ncpus = 1\nqueue = 'site'\ngpus = 1\nrun_dir = '$UNSET/x'\n");
    Path user =
        write(
            "home/.config/flow/config.toml",
            "[defaults]\nmem = '2G'\ncpus = 2\nqueue = 'user'\nstore_path = '~/m.db'\n");
    Path project =
        write(
            "flow.toml",
"""
[defaults]
mem = '3G'
cpus = 3
env.V = 1.10
[profiles.big]
defaults.mem = '4G'
executor.mode = 'pbs'
local.workers = 4
[container]
mounts = ['data', '${WHO}/$$x']
""");
    Map<String, String> environment =
        Map.of(
            "HOME",
            folder + "/home",
            "FLOW_SITE_CONFIG",
            site.toString(),
            "FLOW_EXECUTOR",
            "lsf",
            "FLOW_WORKERS",
            "5",
            "FLOW_RUN_DIR",
            "r",
            "WHO",
            "/me");
    SettingsLayers layers =
        SettingsLayers.read(
            new StandardPaths(folder, environment),
            Optional.of("big"),
            Map.of("local.workers", "6"));
    assertThat(
            layers.effective().values().stream()
                .map(
                    settingValue ->
                        settingValue.key()
                            + "="
                            + settingValue.text()
                            + " "
                            + settingValue.origin()))
        .containsExactly(
            "container.mounts=%s/data\n/me/$x %s:10".formatted(folder, project),
            "defaults.cpus=3 " + project + ":3",
            "defaults.env.V=1.10 " + project + ":4",
            "defaults.gpus=1 " + site + ":5",
            "defaults.mem=4G " + project + ":6",
            "defaults.queue=user " + user + ":4",
            "defaults.run_dir=" + folder + "/r FLOW_RUN_DIR",
            "defaults.store_path=" + folder + "/home/m.db " + user + ":5",
            "executor.mode=lsf FLOW_EXECUTOR",
            "local.workers=6 command line");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
      [defaults]/mme = '2G'            | :2: defaults.mme is not a setting. Did you mean "defaults.mem"?
      [profile.a]/executor.mode = 'sge' | Did you mean "profiles.a.executor.mode"?
      [task.align]/mem = '2G'          | :2: task.align.mem is not a setting. Did you mean
      /executor = 'slurm'              | :2: executor is not a setting. It is a table, with keys such as "executor.mode"
      [profiles.x]/local.workers = 'a' | :2: local.workers: "a" is not a whole number
      [defaults]/queue = ['a', 'b']    | :2: defaults.queue takes one value, not a list
      [defaults]/queue = true          | :2: defaults.queue cannot be true or false
      [executor]/mode = 'slrum'        | :2: executor.mode: "slrum" is not an executor. Did you mean "slurm"?
      [defaults]/mem = 2G              | :2 is not valid TOML
      [defaults]/mem = “2G”            | Replace the curly quotes
      [defaults]/env.K = 'secret:abc'  | :2: defaults.env.K: Name a secret as
      [defaults]/run_dir = '$NOBODY'   | :2: defaults.run_dir: $NOBODY needs the variable NOBODY
      """)
  void aMistakeIsNamedWithItsFileAndLine(String lines, String message) throws IOException {
    Path file = write("flow.toml", lines.replace('/', '\n'));
    assertThatThrownBy(() -> configuration().effective())
        .hasMessageStartingWith(file.toString())
        .hasMessageContaining(message);
  }

  @ParameterizedTest
  @ValueSource(strings = {"UTF-8", "UTF-16", "UTF-16LE", "x-UTF-16LE-BOM", "windows-1252"})
  void aFileReadsTheSameInEveryEncoding(String charset) throws IOException {
    String text =
        (charset.equals("UTF-8") ? "\uFEFF" : "")
            + "# Größe\r\n[defaults]\r\n\taccount = \"Zoë\"  \r\n";
    Files.write(folder.resolve("flow.toml"), text.getBytes(Charset.forName(charset)));
    assertThat(configuration().get("defaults.account").orElseThrow())
        .extracting(
            Configuration.Setting::key, Configuration.Setting::value, Configuration.Setting::origin)
        .containsExactly("defaults.account", "Zoë", folder + "/flow.toml:3");
  }

  @Test
  void linesMayEndWithCarriageReturnsAlone() throws IOException {
    write("flow.toml", "[defaults]\rcpus = 2\r");
    assertThat(configuration().get("defaults.cpus").orElseThrow().origin()).endsWith("flow.toml:2");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
      defaults.mem         | 8G    | mem = "2G"   # enough  | mem = "8G"   # enough
      workflow             | a"b   | "Main.java"            | "a\\"b"
      defaults.cpus        | 4     | B = '#' }              | B = '#' }/cpus = 4
      defaults.env.B       | x     | '#'                    | "x"
      defaults.env.C       | x     | '#' }                  | '#', C = "x" }
      executor.grace       | 5s    | # since May            | # since May/executor.grace = "5s"
      tasks.align.gpus     | 1     | # new nodes/]          | # new nodes/]/gpus = 1
      tasks.call.requires  | a,b   | # new nodes/]          | # new nodes/]//[tasks.call]/requires = ["a", "b"]
      defaults.mem         |       | mem = "2G"   # enough  | # enough
      defaults.env.A       |       | A = "}", B             | B
      defaults.env.B       |       | "}", B = '#'           | "}"
      workflow             |       | workflow = "Main.java"/ | ``
      """)
  void anEditChangesNothingElse(String key, String value, String from, String to)
      throws IOException {
    for (String end : List.of("\n", "\r\n")) {
      Path file = write("flow.toml", FILE.replace("\n", end));
      if (value == null) {
        assertThat(configuration().unset(Configuration.Layer.PROJECT, key)).isTrue();
      } else {
        configuration().set(Configuration.Layer.PROJECT, key, List.of(value));
      }
      assertThat(Files.readString(file))
          .isEqualTo(
              FILE.replace(from.replace('/', '\n'), to.replace('/', '\n')).replace("\n", end));
    }
  }

  @Test
  void anyTextThatIsSetReadsBackAndAWrongOneChangesNothing() throws IOException {
    String text = "\"q\" \\ \\u0041 ''' é😀\n\t\1\177#";
    configuration().set(Configuration.Layer.USER, "defaults.env.X", List.of(text));
    assertThat(configuration().get("defaults.env.X").orElseThrow().value()).isEqualTo(text);
    Path file = write("flow.toml", FILE + "typo = 1\n");
    assertThatThrownBy(
            () -> configuration().set(Configuration.Layer.PROJECT, "defaults.mem", List.of("lots")))
        .hasMessageContaining("is not a size");
    assertThat(configuration().unset(Configuration.Layer.PROJECT, "tasks.align.typo")).isTrue();
    assertThat(file).hasContent(FILE);
  }

  @Test
  void theTemplateSetsNothingAndShowsEveryKeyWithItsBuiltInValue() throws IOException {
    configuration().init(Configuration.Layer.PROJECT);
    assertThat(configuration().in(Configuration.Layer.PROJECT)).isEmpty();
    assertThatThrownBy(() -> configuration().init(Configuration.Layer.PROJECT))
        .hasMessageContaining("exists already");
    String template = Files.readString(folder.resolve("flow.toml"));
    assertThat(template.lines().filter(line -> line.matches("#\\w+ = .*")))
        .hasSameSizeAs(Configuration.keys());
    write("flow.toml", template.replace("#lost_retries = 5", "lost_retries = 7"));
    assertThat(configuration().get("executor.lost_retries").orElseThrow().value()).isEqualTo("7");
  }

  @Test
  void theCopyThatARunKeepsReadsBackAsTheSameSettings() throws IOException {
    Settings settings =
        Settings.NONE.with(
            Map.of(
                "defaults.run_dir",
                "/a/$b",
                "executor.setup",
                "a, b\nc",
                "tasks.qc.größe.env.X",
                "007",
                "defaults.interruptible",
                "true"));
    write("flow.toml", SettingsTomlWriter.toToml(settings));
    assertThat(
            SettingsLayers.read(
                    new StandardPaths(folder, Map.of("HOME", folder.toString())),
                    Optional.empty(),
                    Map.of())
                .settings()
                .texts())
        .containsAllEntriesOf(settings.texts())
        .containsEntry("executor.grace", "60s");
  }

  /** To rewrite the table, run this with {@code -Dflow.rewriteDocs=true}. */
  @Test
  void theManualListsEveryKeyAsItIsDeclared() throws IOException {
    Path page = Path.of("../docs/settings.md");
    String table =
        Configuration.keys().stream()
            .map(
                key ->
                    "| `%s`%s | %s | %s |\n"
                        .formatted(
                            key.key(),
                            key.variable().map(", `%s`"::formatted).orElse(""),
                            key.otherwise(),
                            key.meaning()))
            .collect(joining("", "| key | default | meaning |\n| --- | --- | --- |\n", ""));
    if (Boolean.getBoolean("flow.rewriteDocs")) {
      Files.writeString(
          page,
          Files.readString(page)
              .replaceFirst("(?s)\\| key \\| default.*", Matcher.quoteReplacement(table)));
    }
    assertThat(Files.readString(page)).endsWith(table);
    assertThat(Configuration.keys()).noneMatch(key -> key.meaning().isEmpty());
  }

  private Configuration configuration() {
    return Flow.builder().isolatedIn(folder).configuration();
  }

  private Path write(String name, String text) throws IOException {
    Files.createDirectories(folder.resolve(name).getParent());
    return Files.writeString(folder.resolve(name), text);
  }

  @Test
  void theEnvironmentNamesTheUsersFolderAndAProfile() throws IOException {
    write("elsewhere/flow/config.toml", "[profiles.big]\ndefaults.mem = '4G'\n");
    StandardPaths standardPaths =
        new StandardPaths(
            folder, Map.of("XDG_CONFIG_HOME", folder + "/elsewhere", "FLOW_PROFILE", "big"));
    assertThat(SettingsLayers.read(standardPaths, Optional.empty(), Map.of()).settings().texts())
        .isEqualTo(Map.of("defaults.mem", "4G"));
  }
}
