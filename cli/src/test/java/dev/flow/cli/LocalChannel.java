package dev.flow.cli;

import java.util.ArrayList;
import java.util.List;

/** A conda channel in a project's folder, which is the only one that micromamba knows there. */
final class LocalChannel {
  private static final String INDEX =
      "{\"name\": \"greet\", \"version\": \"%s\", \"build\": \"0\", \"build_number\": 0, \"depends\": [], \"noarch\": \"generic\", \"subdir\": \"noarch\"}";

  private LocalChannel() {}

  /**
   * Offers versions of the package greet, whose program prints its version and what its activation
   * script has set.
   */
  static void create(Project project, String... versions) {
    Programs.require("micromamba");
    List<String> entries = new ArrayList<>();
    for (String version : versions) {
      String file = "greet-%s-0.tar.bz2".formatted(version);
      project.script("package/bin/greet", "echo greet %s $GREETING".formatted(version));
      project.write(
          "package/etc/conda/activate.d/greet.sh", "export GREETING=activated$UNSET_VARIABLE\n");
      project.write("package/info/index.json", INDEX.formatted(version));
      project.write("package/info/files", "bin/greet\netc/conda/activate.d/greet.sh\n");
      project
          .run(
              "bash",
              "-ec",
              "mkdir -p channel/noarch; tar cjf channel/noarch/%s -C package bin etc info"
                  .formatted(file))
          .expect(0);
      entries.add("\"%s\": %s".formatted(file, INDEX.formatted(version)));
    }
    project.write(
        "channel/noarch/repodata.json",
        "{\"info\": {\"subdir\": \"noarch\"}, \"packages\": {%s}}"
            .formatted(String.join(",", entries)));
    project.write("../home/.condarc", "channels: [file://%s]\n".formatted(project.path("channel")));
  }
}
