package dev.flow.internal.store.sqlite;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Tests which mount holds a path, and which of its options keeps locks on the host. */
class MountedFileSystemTest {
  private static final String MOUNT_INFO =
      """
      20 1 8:1 / / rw,relatime shared:1 - ext4 /dev/sda1 rw
      21 20 0:40 / /home rw shared:2 - autofs auto.home rw,fd=5,direct
      22 21 0:41 / /home rw shared:3 master:1 - nfs a:/home rw,vers=3,nolock,local_lock=all
      23 22 0:42 / /home/my\\040data rw - nfs4 a:/data rw,vers=4.2,local_lock=posix
      24 20 0:43 / /apps rw - nfs4 a:/apps rw,vers=4.2,local_lock=flock
      25 20 0:44 / /scratch rw - lustre 10.0.0.1@tcp:/s rw,localflock,lazystatfs
      26 20 0:45 / /scratch2 rw - lustre 10.0.0.1@tcp:/t rw,flock,lazystatfs
      """;

  @ParameterizedTest
  @CsvSource({
    "/homeless, ext4,",
    "/home/me/manifest.db, nfs, nolock",
    "/home/my data/runs, nfs4, local_lock=posix",
    "/apps/runs, nfs4,",
    "/scratch, lustre, localflock",
    "/scratch2/runs, lustre,"
  })
  void theInnermostAndLatestMountDecides(String path, String type, String option) {
    MountedFileSystem mount = MountedFileSystem.find(Path.of(path), MOUNT_INFO).orElseThrow();

    assertThat(mount.type()).isEqualTo(type);
    assertThat(mount.localLockOption().orElse(null)).isEqualTo(option);
  }
}
