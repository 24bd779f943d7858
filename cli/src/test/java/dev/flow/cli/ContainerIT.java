package dev.flow.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flow.internal.process.ShellQuoting;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.AnnotatedElementContext;
import org.junit.jupiter.api.extension.ExtensionContext;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.io.TempDirFactory;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Tests tasks that run in containers. Charliecloud, Apptainer and Podman run for real. A script
 * that records its arguments stands in for Docker, and for runtimes with GPUs.
 */
@Slow
class ContainerIT {
  private static final String READS_IN_CONTAINER =
      """
      record Sample(Path reads) {}
      @Job Sample sample(Path data) { return new Sample(data); }
      @Job(container = "./image", env = "MODE=it's")
      String inside(@Result("sample") Sample sample, @RunDir Path dir, Context ctx) {
        return ctx.shellOutput("cat /release {} | tee {}; echo $MODE; [ -e /usr/bin/mvn ] || echo apart", sample.reads().toString(), dir + "/out");
      }
      """;

  @RegisterExtension final Project project = new Project();

  /** Keeps its files outside /tmp, which Charliecloud mounts without being asked. */
  @ParameterizedTest
  @ValueSource(strings = {"charliecloud", "apptainer", "podman"})
  void aCommandRunsInItsImageAndSeesTheRunDirectoryAndItsArguments(
      String runtime, @TempDir(factory = VarTmpFactory.class) Path outsideTmp) throws IOException {
    useImage(runtime);
    Path data =
        Files.writeString(
            Files.createDirectory(outsideTmp.resolve("my data")).resolve("reads"), "ACGT\n");
    project.workflow(READS_IN_CONTAINER);
    String[] submit = {"submit", "--data", data.toString(), "--run-dir", outsideTmp + "/run"};

    project.flow(submit).expect(0);
    assertThat(project.flow("result", "last", "inside").json().asText())
        .isEqualTo("first\nACGT\nit's\napart");
    assertThat(outsideTmp.resolve("run/out")).hasContent("first\nACGT");

    project.run("bash", "-c", "cp -r image next && echo second >next/release").expect(0);
    project.flow("config", "set", "tasks.inside.container", "./next").expect(0);
    assertThat(project.flow(submit).expect(0).out()).contains("inside = second");
  }

  @ParameterizedTest
  @ValueSource(strings = {"charliecloud", "apptainer", "podman"})
  void aCommandStartsInTheWorkFolderAndSeesTheScratchFolder(
      String runtime, @TempDir(factory = VarTmpFactory.class) Path outsideTmp) {
    useImage(runtime);
    project.write("reads", "ACGT");
    project.workflow(
        """
        @Job(container = "./image", inWorkDir = true) String inside(Context ctx) throws Exception {
          Path out = ctx.output("out");
          Path kept = ctx.scratchDir().resolve("kept");
          ctx.shell("cat {} | tee {} >out", Path.of("reads"), kept.toString());
          return Files.readString(out) + Files.readString(kept);
        }
        """);
    assertThat(project.submit("scratch.dir=" + outsideTmp).expect(0).out())
        .contains("inside = ACGTACGT");
    assertThat(outsideTmp).isEmptyDirectory();
  }

  @Test
  void aChangedImageOrScriptRerunsTheCallAndAShellEntersTheImage() {
    useImage("charliecloud");
    project.script("show", "cat /release");
    project.workflow(
        "@Job(container = \"./image\") String job(Context ctx) { Probe.ran(1); return ctx.shellOutput(\"./show\"); }");
    project.flow("submit").expect(0);
    assertThat(project.executedBy("submit")).isEmpty();

    project.write("image/release", "the second");
    assertThat(project.flow("submit").expect(0).err()).contains("image changed: 1 call");
    project.script("show", "cat /release /release");
    assertThat(project.executedBy("submit")).hasSize(1);

    assertThat(
            project
                .run(
                    "bash",
                    "-c",
                    "echo cat /release | "
                        + ShellQuoting.join(Project.flowCommand())
                        + " shell last job")
                .expect(0)
                .out())
        .isEqualTo("the second");
    assertThat(
            project
                .run("bash", "-c", project.flow("shell", "last", "job", "--print").out())
                .expect(0)
                .out())
        .isEqualTo("the secondthe second");
  }

  @Test
  void aChangedSifFileRerunsTheCallAndATouchedOneDoesNot() {
    useImage("apptainer");
    String[] build = {"apptainer", "build", "--force", "tools.sif", "image"};
    project.run(build).expect(0);
    project.workflow(
        "@Job(container = \"tools.sif\") String job(Context ctx) { Probe.ran(1); return ctx.shellOutput(\"cat /release\"); }");
    assertThat(project.flow("submit").expect(0).out()).contains("job = first");
    project.run("touch", "tools.sif").expect(0);
    assertThat(project.executedBy("submit")).isEmpty();

    project.write("image/release", "second");
    project.run(build).expect(0);

    CommandResult run = project.flow("submit").expect(0);
    assertThat(run.err()).contains("tools.sif changed: 1 call");
    assertThat(run.out()).contains("job = second");
  }

  /** Podman's containers are not child processes of the worker, so killing those misses them. */
  @Test
  void podmanEndsACommandWhoseRunIsCancelled() {
    useImage("podman");
    project.workflow(
        "@Job(container = \"./image\") void hangs(Context ctx) { ctx.shell(\"echo up >executed; while :; do read -t 1 _ </dev/zero || :; done\"); }");
    project.flow("submit", "--detach").expect(0);
    Project.eventually()
        .failFast(() -> project.processes().isEmpty())
        .until(() -> project.lines("executed").contains("up"));
    assertThat(project.run("podman", "ps", "--quiet").expect(0).out()).isNotEmpty();
    project.flow("cancel", "last").expect(0);
    Project.eventually()
        .until(() -> project.run("podman", "ps", "--quiet").expect(0).out().isEmpty());
  }

  @ParameterizedTest
  @CsvSource({
    "apptainer,--silent exec --pwd WORK --bind WORK --nv docker://image bash",
    "podman,run --rm --interactive --entrypoint= --workdir=WORK --volume=WORK:WORK --device=nvidia.com/gpu=0 image bash",
    "docker,run --rm --interactive --entrypoint= --workdir=WORK --user=U:G --volume=WORK:WORK --gpus=\"device=0\" image bash"
  })
  void theOtherRuntimesAreCalledAsTheirManualsSay(String runtime, String arguments) {
    project.intercept(
        runtime,
        "echo \"$*\" >\"$WORK/called\"; until [ \"$1\" = bash ]; do shift; done; exec env -i PATH=$PATH \"$@\"");
    project.workflow(
        "@Job(container = \"image\", gpus = 1, env = \"MODE=it's\") String inside(Context ctx) { return ctx.shellOutput(\"echo $MODE\"); }");
    assertThat(project.submit("container.runtime=" + runtime, "local.gpus=1").expect(0).out())
        .contains("inside = it's");
    assertThat(
            project
                .lines("called")
                .get(0)
                .replace(project.dir().toString(), "WORK")
                .replaceFirst("=\\d+:\\d+", "=U:G")
                // These depend on the groups of whoever runs the test.
                .replaceAll(" --(group-add|annotation)=\\S+", ""))
        .startsWith(arguments);
  }

  /** Podman passes no variable on by itself. */
  @Test
  void aGangsVariablesReachItsContainers() {
    useImage("podman");
    project.workflow(
        """
        @Gang(perNode = 2) @Job(container = "./image") void train(Context ctx) {
          ctx.shell("echo $RANK/$WORLD_SIZE $LOCAL_RANK/$LOCAL_WORLD_SIZE $GROUP_RANK $MASTER_ADDR >>executed");
        }
        """);
    // A gang uses the host's network.
    project.edit("flow.toml", "'--network=none', ", "");
    project.submit().expect(0);
    assertThat(project.takeExecuted())
        .containsExactlyInAnyOrder("0/2 0/2 0 127.0.0.1", "1/2 1/2 0 127.0.0.1");
  }

  @Test
  void aRuntimeThatIsMissingIsNamed() {
    project.workflow(
        "@Job(container = \"./image\", env = \"PATH=/nowhere\") void inside(Context ctx) { ctx.shell(\"true\"); }");
    assertThat(project.submit("container.runtime=singularity").expect(1).err())
        .contains("needs singularity, which is not on PATH", "executor.setup");
  }

  /**
   * Builds a small image in a folder, and configures the runtime to use it without privileges or a
   * network.
   */
  private void useImage(String runtime) {
    Programs.require(runtime.equals("charliecloud") ? "ch-run" : runtime);
    project
        .run(
            "bash",
            "-euc",
            """
   mkdir -p image/{dev,etc,proc,sys,tmp,home} && touch image/etc/{passwd,group} && echo first >image/release
   for program in /bin/{bash,cat,sh} /usr/bin/tee; do cp --parents $program $(ldd $program | grep -o '/[^ ]*') image; done
   """)
        .expect(0);
    String options =
        Map.of("apptainer", "'--userns'", "podman", "'--network=none', '--rootfs'")
            .getOrDefault(runtime, "");
    project.write(
        "flow.toml", "[container]\nruntime = '%s'\noptions = [%s]\n".formatted(runtime, options));
    Path storage =
        project.write(
            "../storage.conf",
            "[storage]\ndriver = 'vfs'\ngraphroot = '%1$s/g'\nrunroot = '%1$s/r'\n"
                .formatted(project.path("..")));
    project.environment.put("CONTAINERS_STORAGE_CONF", storage.toString());
  }

  static final class VarTmpFactory implements TempDirFactory {
    @Override
    public Path createTempDirectory(AnnotatedElementContext element, ExtensionContext extension)
        throws IOException {
      return Files.createTempDirectory(Path.of("/var/tmp"), "flow-test");
    }
  }

  @Test
  void theMountsSettingMakesMoreFoldersVisible(
      @TempDir(factory = VarTmpFactory.class) Path outsideTmp) throws IOException {
    useImage("charliecloud");
    Files.writeString(outsideTmp.resolve("genome"), "ACGT");
    project.workflow(
        "@Job(container = \"./image\") String inside(Context ctx) { return ctx.shellOutput(\"cat %s/genome\"); }"
            .formatted(outsideTmp));
    project.submit().expect(1);
    assertThat(project.submit("container.mounts=" + outsideTmp).expect(0).out())
        .contains("inside = ACGT");
  }
}
