package dev.flow.cli;

import static java.nio.file.LinkOption.NOFOLLOW_LINKS;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.File;
import java.nio.file.Files;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

@Slow
class LocalEnvironmentIT extends EnvironmentContract {
  private static final String GREET =
      "@Job(conda = \"%s\") String job(Context ctx) { return ctx.shellOutput(\"greet\"); }";

  @Test
  void aFailedSolveNamesTheTaskAndLeavesNothing() {
    LocalChannel.create(project, "1.0");
    project.workflow(GREET.formatted("greet=9"));

    assertThat(project.flow("submit", "--dry-run").expect(0).out()).contains("1 call would run");
    assertThat(project.flow("submit").expect(2).err())
        .contains("task job: micromamba cannot build", "greet =9", "does not exist");

    assertThat(project.path("runs")).doesNotExist();
    assertThat(builtEnvironments()).isEmpty();
  }

  @ParameterizedTest
  @CsvSource({
    "env.yml,# nothing,env.yml is empty",
    "env.YML,dependencies: [greet],in lower case",
    "other.yml,dependencies: [greet,other.yml"
  })
  void aFileThatCondaCannotUseIsNamed(String name, String text, String message) {
    LocalChannel.create(project, "1.0");
    project.write(name, text);
    project.workflow(GREET.formatted(name));

    assertThat(project.flow("submit").expect(2).err())
        .contains(message)
        .doesNotContain("Backtrace");
  }

  @Test
  void runsThatRaceShareOneBuild() {
    LocalChannel.create(project, "1.0");
    project.workflow(GREET.formatted("greet"));
    project.intercept(
        "micromamba",
        "echo >> $WORK/builds; until [ -e $WORK/go ]; do sleep 0.05; done; real \"$@\"");
    Project.StartedCommand first = project.startFlow("submit");
    Project.eventually().until(() -> project.lines("builds").size() == 1);
    Project.StartedCommand second = project.startFlow("submit", "--run-dir", "other");
    Project.eventually()
        .until(() -> Project.read(second.err()).contains("Waiting for another run"));

    project.write("go", "");

    first.finish().expect(0);
    second.finish().expect(0);
    assertThat(project.lines("builds")).hasSize(1);
    assertThat(builtEnvironments()).hasSize(1);
  }

  @Test
  void aLongBuildShowsItsTimeAndTheSolversLastLine() {
    LocalChannel.create(project, "1.0");
    project.workflow(GREET.formatted("greet"));
    project.intercept("micromamba", "(real \"$@\"); until [ -e $WORK/go ]; do sleep 0.05; done");

    Project.StartedCommand submit = project.startFlow("submit");
    Project.eventually().until(() -> Project.read(submit.err()).contains("  10s: "));
    project.write("go", "");

    assertThat(submit.finish().expect(0).err())
        .containsPattern("Building the conda environment of job in .*\n  10s: \\w[ -~]+\n");
  }

  @Test
  void aFailedSetupIsNamedWithItsOwnStatus() {
    project.workflow(
        """
        @Job(setup = {"true", "printf why >&2; (exit 3)", "true"}) void fails(Context ctx) { ctx.shell("touch started"); }
        @Job(setup = {"true", "exit 0"}) void exits(Context ctx) { ctx.shell("touch started"); }
        @Job(setup = {"trap : EXIT; set -x; (exit 4)"}) void traps(Context ctx) { ctx.shell("touch started"); }
        @Job(setup = "true") void own(Context ctx) { ctx.shell("exit 72"); }
        """);

    assertThat(project.flow("submit").expect(1).err())
        .contains(
            "the command did not start, because its setup ended with exit status 3: printf why >&2; (exit 3)",
            "its setup ended with exit status 0: exit 0",
            "its setup ended with exit status 4: trap",
            "command ended with exit status 72: exit 72")
        .containsOnlyOnce("status 72")
        .doesNotContain("touch started");
    assertThat(project.path("started")).doesNotExist();
  }

  @Test
  void aKilledBuildIsNotTakenForAnEnvironment() {
    LocalChannel.create(project, "1.0");
    project.workflow(GREET.formatted("greet"));
    project.intercept(
        "micromamba",
        "[ -e $WORK/killed ] && real \"$@\"; mkdir -p \"$4/conda-meta\"; touch $WORK/killed; kill -9 $PPID");
    assertThat(project.startFlow("submit").finish().status()).isNotZero();

    project.flow("submit").expect(0);

    assertThat(project.result("job")).isEqualTo("\"greet 1.0 activated\"");
  }

  @Test
  void anExistingPrefixCountsByItsPackages() {
    LocalChannel.create(project, "1.0", "2.0");
    project.workflow(GREET.formatted("./env"));
    assertThat(project.flow("submit").expect(2).err())
        .contains("task job:", "is not a conda environment");
    project.run("bash", "-c", "micromamba create --yes --prefix ./env greet=1.0").expect(0);
    project.flow("submit").expect(0);

    project.run("bash", "-c", "micromamba install --yes --prefix ./env greet=2.0").expect(0);

    assertThat(project.flow("submit").expect(0).err())
        .contains("the conda environment changed: 1 call");
    assertThat(project.result("job")).isEqualTo("\"greet 2.0 activated\"");
  }

  @Test
  void theRequirementsOfPipCountWithTheEnvironmentFile() {
    project.write("env.yml", "dependencies:\n  - pip:\n    - -r requirements.txt\n");
    project.write("requirements.txt", "a==1\n");
    project.workflow("@Job(conda = \"env.yml\") void job(Context ctx) {}");
    // A stand-in, since the local channel has no Python.
    project.intercept(
        "micromamba",
        "i=$4/lib/python3/site-packages/$(sed s/==/-/ requirements.txt).dist-info; mkdir -p $4/conda-meta $i; echo pip > $i/INSTALLER");
    project.flow("submit").expect(0);

    project.write("requirements.txt", "a==2\n");

    assertThat(project.flow("submit", "--dry-run").out()).contains("conda changed");
    project.flow("submit").expect(0);
    assertThat(project.flow("why", "last", "job").out()).contains("pip:a-2");
  }

  @Test
  void commandsHaveTheLocaleThatTheLauncherReplacedForJava() {
    String flow = project.install().toString();
    project.workflow(
        "@Job(cache = false) String job(Context ctx) { return ctx.shellOutput(\"echo ${LC_ALL-unset} > {}; cat é\", Path.of(\"é\")); }");
    project.environment.remove("LANG");
    assertThat(project.run(flow, "submit").expect(0).out()).contains("job = unset");

    project.environment.put("LC_ALL", "C");
    assertThat(project.run(flow, "submit").expect(0).out()).contains("job = C\n");
  }

  private File[] builtEnvironments() {
    return project
        .manifest()
        .resolveSibling("conda")
        .toFile()
        .listFiles(file -> Files.isDirectory(file.toPath(), NOFOLLOW_LINKS));
  }
}
