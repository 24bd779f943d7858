package dev.flow.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Tests conda and environment modules with the real programs. Every executor has to pass. */
abstract class EnvironmentContract {
  @RegisterExtension final Project project = new Project();

  @Test
  void aCondaEnvironmentIsBuiltOnceActivatedAndRecorded() {
    LocalChannel.create(project, "1.0", "2.0");
    project.write(
        "envs/greet.yml", "dependencies:\n  - greet=1.0\nvariables:\n  MOOD: it's fine\n");
    project.workflow(
        """
        @Job(conda = "envs/greet.yml") String fromFile(Context ctx) { Probe.ran("fromFile"); return ctx.shellOutput("echo $(greet) $MOOD"); }
        @Job(conda = "envs/greet.yml") String same(Context ctx) { return ctx.shellOutput("greet"); }
        @Job(conda = "greet >=2") String fromSpecs(Context ctx) { Probe.ran("fromSpecs"); return ctx.shellOutput("greet"); }
        """);

    assertThat(
            project
                .submitAndWait()
                .expect(0)
                .err()
                .lines()
                .filter(line -> line.startsWith("Building the conda")))
        .hasSize(2);

    assertThat(project.result("fromFile")).isEqualTo("\"greet 1.0 activated it's fine\"");
    assertThat(project.result("fromSpecs")).isEqualTo("\"greet 2.0 activated\"");
    assertThat(project.flow("why", "last", "fromFile").out()).contains("packages: greet-1.0-0");
    project.takeExecuted();
    project.write(
        "envs/greet.yml",
        "\uFEFF# Greetings\r\ndependencies:\r\n  - greet=1.0\r\nvariables:\r\n  MOOD: it's fine\r\n");
    assertThat(project.submitAndWait().expect(0).err()).doesNotContain("Building");
    assertThat(project.takeExecuted()).isEmpty();
    project.edit("envs/greet.yml", "1.0", "2.0");
    project.submitAndWait().expect(0);
    assertThat(project.takeExecuted()).containsExactly("fromFile");
  }

  @Test
  void setupLoadsAModuleAndANewDefaultVersionRerunsItsCalls() {
    assumeTrue(Files.exists(Path.of("/usr/share/modules/init/bash")), "needs environment-modules");
    addModule("1.0");
    project.environment.put("MODULEPATH", project.path("modules").toString());
    project.workflow(
        """
        @Job(setup = {"echo noise", "module load greet"}) String loaded(Context ctx) { Probe.ran("loaded"); return ctx.shellOutput("greet"); }
        @Job(setup = "module load greet") String variable(Context ctx) { return ctx.shellOutput("echo $GREET_VERSION"); }
        @Job String pinned(Context ctx) { Probe.ran("pinned"); return ctx.shellOutput("greet"); }
        """);
    project.write("flow.toml", "[tasks.pinned]\nsetup = [\"module load greet/1.0\"]\n");
    project.submitAndWait().expect(0);
    assertThat(project.result("loaded")).isEqualTo("\"greet 1.0\"");
    project.takeExecuted();

    addModule("2.0");

    assertThat(project.submitAndWait().expect(0).err())
        .contains("greet changed: 1 call,", "the module greet changed: 2 calls,");
    assertThat(project.takeExecuted()).containsExactly("loaded");
    assertThat(project.result("loaded")).isEqualTo("\"greet 2.0\"");
    assertThat(project.result("variable")).isEqualTo("\"2.0\"");
    assertThat(project.submitAndWait("tasks.pinned.setup=module load nothing").expect(1).err())
        .contains("its setup ended with exit status 1: module load nothing");
  }

  @Test
  void envCanBuildOnThePathAndSetALocaleForCommandsAlone() {
    project.script("tools/greet", "echo hello");
    project.environment.put("TOOLS", project.path("tools").toString());
    project.workflow(
        """
        @Job(env = {"PATH=$TOOLS:$PATH", "LD_LIBRARY_PATH=/x:${LD_LIBRARY_PATH}", "PATTERN=^a$b"})
        String path(Context ctx) { return ctx.shellOutput("echo $(greet | sort) $LD_LIBRARY_PATH $PATTERN"); }
        @Job(env = "PATH=/nowhere") String noBash(Context ctx) { return ctx.shellOutput("echo $PATH"); }
        @Job(env = "LC_ALL=C") String locale(Context ctx) throws Exception {
          return ctx.shellOutput("echo $LC_ALL $(cat {})", Files.writeString(ctx.output("é.txt"), "é"));
        }
        @Job(env = "LANG=C") String lang(Context ctx) throws Exception {
          return ctx.shellOutput("echo ${LC_ALL-unset} $LANG $(cat {})", Files.writeString(ctx.output("é.txt"), "é"));
        }
        """);

    project.submitAndWait().expect(0);

    assertThat(Stream.of("path", "noBash", "locale", "lang").map(project::result))
        .containsExactly("\"hello /x ^a$b\"", "\"/nowhere\"", "\"C é\"", "\"unset C é\"");
  }

  private void addModule(String version) {
    project.script("apps/%s/greet".formatted(version), "echo greet " + version);
    project.write(
        "modules/greet/" + version,
        "#%Module1.0\nprepend-path PATH "
            + project.path("apps/" + version)
            + "\nsetenv GREET_VERSION "
            + version
            + "\n");
  }
}
