package dev.flow.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Tests the distribution archive, unpacked outside the checkout. */
@Slow
class InstallIT {
  @RegisterExtension final Project project = new Project();

  @Test
  void theArchiveWorksReadOnlyThroughALinkWithoutMaven() {
    Path launcher = project.install();
    String home = launcher.getParent().getParent().toString();
    project.intercept("mvn", "exit 1");
    project.run("ln", "-s", launcher.toString(), "bin/flow").expect(0);
    // Permissions do not stop root, but a read-only mount does. Where mounting is not allowed, the
    // script falls back on permissions.
    String script =
        """
        mount --bind -o ro "$0" "$0" 2>/dev/null || chmod -R a-w "$0"
        if touch "$0/x" 2>/dev/null; then exit 9; fi
        flow --version && flow init && flow dag && flow submit --run-dir out --count 3
        source <(flow completion) && COMP_WORDS=(flow descr) COMP_CWORD=1 COMP_LINE='flow descr' && _complete_flow && echo "${COMPREPLY[@]}"
        """;
    Stream<String> unsharePrefix =
        project.run("unshare", "--mount", "true").status() == 0
            ? Stream.of("unshare", "--mount")
            : Stream.empty();
    CommandResult all =
        project.run(
            Stream.concat(unsharePrefix, Stream.of("bash", "-c", script, home))
                .toArray(String[]::new));
    project.run("chmod", "-R", "u+w", home).expect(0);

    assertThat(all.expect(0).out())
        .containsPattern("^flow \\d+\\.\\d+")
        .contains("square")
        .endsWith("describe\n");
    assertThat(project.path("out/results/total.txt")).hasContent("14");
    assertThat(Path.of(home, "samples/lambda.csv")).exists();
    project.write("other/A.java", LauncherIT.DETECTS_ARCHIVE);
    assertThat(project.run("bin/flow", "submit", "-w", "other").expect(0).out())
        .as("with the archives that could not go beside the jars")
        .contains("archived = true");
    assertThat(project.run("find", home, "-name", "*.jsa").out()).isEmpty();
    assertThat(project.run("bin/flow", "init").expect(2).err())
        .contains("Pipeline.java exists already");
    assertThat(project.run("find", home + "/repository", "-name", "flow-core-*.jar").out())
        .contains("-sources.jar", "-javadoc.jar");
  }

  @Test
  void aMavenProjectBuildsAgainstTheArchiveAndItsJarRunsAsTheCommand() {
    String flow = project.install().toString();
    // The launcher skips its warm-up when it cannot lock, which makes this test faster.
    project.intercept("flock", "exit 1");
    // All jars but Flow's own come from the Maven repository of the build that runs the tests.
    Path repository = project.path("../repository");
    project
        .run(
            "bash",
            "-ec",
            "mkdir \"$1\" && cd \"$0\" && for group in *; do [ $group = dev ] || ln -s \"$0/$group\" \"$1\"; done",
            System.getProperty("flow.mavenRepository"),
            repository.toString())
        .expect(0);
    project.useMavenRepository(repository);
    project.run(flow, "init", "--maven", "app").expect(0);

    assertThat(project.run("mvn", "--batch-mode", "-f", "app", "package").expect(0).out())
        .contains("Tests run: 2, Failures: 0, Errors: 0, Skipped: 0");
    project.run(flow, "submit", "-w", "app", "--run-dir", "a", "--count", "2").expect(0);
    assertThat(project.path("a/results/total.txt")).hasContent("5");

    project.run("mv", "app/target/pipeline.jar", ".").expect(0);
    project.run("rm", "-r", "app", "../the tool").expect(0);
    project
        .run(
            Project.JAVA_HOME + "/bin/java",
            "-jar",
            "pipeline.jar",
            "submit",
            "--run-dir",
            "b",
            "--count",
            "4")
        .expect(0);
    assertThat(project.path("b/results/total.txt")).hasContent("30");
  }
}
