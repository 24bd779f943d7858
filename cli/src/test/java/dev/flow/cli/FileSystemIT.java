package dev.flow.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Tests Flow on file systems that have no locks, or that do not allow programs to run. */
class FileSystemIT {
  @RegisterExtension final Project project = new Project();

  @BeforeEach
  void writeWorkflow() {
    project.workflow("@Job int one() { return 1; }");
  }

  /** A preloaded library makes locks fail below any folder that is named {@code lockless}. */
  @Test
  void aFileSystemWithoutLocksIsReportedWithTheSettingThatAvoidsIt() {
    Programs.require("gcc");
    project.write(
        "lockless.c",
        """
        #include <errno.h>
        #include <stdio.h>
        #include <string.h>
        #include <sys/syscall.h>
        #include <unistd.h>
        int fcntl(int file, int command, long argument) {
          char link[64], path[4096] = "";
          sprintf(link, "/proc/self/fd/%d", file);
          if (command >= 5 && command <= 7 && readlink(link, path, 4095) > 0 && strstr(path, "/lockless/")) { errno = ENOLCK; return -1; }
          return syscall(SYS_fcntl, file, command, argument);
        }
        int fcntl64(int file, int command, long argument) { return fcntl(file, command, argument); }
        """);
    project.run("gcc", "-shared", "-fPIC", "-o", "lockless.so", "lockless.c").expect(0);
    project.runCommandsAsProcesses();
    project.environment.put("LD_PRELOAD", project.path("lockless.so").toString());

    assertThat(project.flow("submit", "--run-dir", "lockless/runs").expect(2).err())
        .contains("lock", "--run-dir");
    assertThat(project.path("lockless")).doesNotExist();
    CommandResult withoutManifest =
        project.flow("submit", "--store-path", "lockless/manifest.db").expect(0);
    assertThat(withoutManifest.out()).contains("one = 1");
    assertThat(withoutManifest.err()).contains("lock", "defaults.store_path");
    assertThat(project.flow("doctor", "--run-dir", "lockless/runs").expect(1).out())
        .contains("lock", "defaults.run_dir");
  }

  @Test
  void aRunWorksWhenTheTemporaryFolderIsMountedNoexec() {
    assumeTrue(
        project.run("unshare", "-rm", "true").status() == 0, "user namespaces are not allowed");
    project.runCommandsAsProcesses();
    project.environment.put("JAVA_TOOL_OPTIONS", "-Djava.io.tmpdir=" + project.path("tmp"));
    String flow = Project.JAVA_HOME + "/bin/java -jar " + Project.JAR;
    CommandResult run =
        project.run(
            "unshare",
            "-rm",
            "bash",
            "-ec",
            "mkdir tmp; mount -t tmpfs -o noexec none tmp; %1$s submit --detach; %1$s status last --wait"
                .formatted(flow));
    assertThat(run.expect(0).out()).contains("one = 1");
  }
}
