package dev.flow.cli;

import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.flow.internal.process.ShellQuoting;
import java.nio.file.Path;
import java.util.stream.Stream;

/**
 * Runs the released Flow, which is built into {@code target} from the commit that {@code
 * .ci/released} names.
 */
final class ReleasedFlow {

  private final Project project;
  private final Path launcher;

  /** Builds the release if necessary. Skips the test if the Git history lacks the commit. */
  ReleasedFlow(Project project) {
    this.project = project;
    String commit = Project.read(Project.CHECKOUT.resolve(".ci/released")).strip();
    Path home = Project.JAR.resolveSibling("released-" + commit);
    this.launcher = home.resolve("flow");
    Programs.require("git", "mvn", "flock");
    project.useOuterMavenRepository();
    String git = "git -c safe.directory='*' -C " + ShellQuoting.quote(Project.CHECKOUT.toString());
    assumeTrue(
        project.run("bash", "-c", git + " cat-file -e " + commit).status() == 0,
        "the history does not hold " + commit);
    String build =
        """
        set -euo pipefail
        mkdir -p "$1" && cd "$1"
        exec 9>lock && flock 9
        [ -e unpacked ] || { %s archive %s | tar -x && touch unpacked; }
        ./flow --version
        """
            .formatted(git, commit);
    project.run("bash", "-c", build, "build", home.toString()).expect(0);
  }

  CommandResult flow(String... arguments) {
    return project.run(
        Stream.concat(Stream.of(launcher.toString()), Stream.of(arguments)).toArray(String[]::new));
  }
}
