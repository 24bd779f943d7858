package dev.flow.internal.files.publish;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flow.internal.value.FileRef;
import dev.flow.internal.value.Value;
import dev.flow.internal.value.ValueTransforms;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import org.junit.jupiter.api.Test;

/** Tests which targets of one run conflict. */
class PublishPathConflictsTest {
  private final PublishPathConflicts claims = new PublishPathConflicts();

  @Test
  void twoDifferentFilesAtOnePathConflictAndTheLaterCallClaimsNothing() {
    assertThat(claims.claim("a[1]", List.of(target("/w/1", "x", "out/f")))).isEmpty();

    assertThat(
            claims
                .claim(
                    "a[2]",
                    List.of(
                        target("/w/2", "y", "out/g"),
                        target("/w/1", "x", "out/f"),
                        target("/w/3", "z", "out/f")))
                .orElseThrow())
        .contains("a[1]", "a[2]", "/w/1", "/w/3", "out/f", "flow retry");
    assertThat(claims.paths()).containsExactly(Path.of("out/f"));
  }

  @Test
  void equalContentIsNoConflict() {
    assertThat(claims.claim("a", List.of(target("/w/1", "x", "f")))).isEmpty();
    assertThat(claims.claim("b", List.of(target("/w/2", "x", "f")))).isEmpty();
  }

  @Test
  void aTargetCannotLieInsideAnother() {
    assertThat(claims.claim("a", List.of(target("/w/1", "x", "d/e"), target("/w/2", "x", "d.txt"))))
        .isEmpty();

    assertThat(claims.claim("b", List.of(target("/w/3", "x", "d/e/f/g"))).orElseThrow())
        .contains("inside");
    assertThat(claims.claim("c", List.of(target("/w/3", "x", "d"))).orElseThrow()).contains("d/e");
    assertThat(claims.claim("d", List.of(target("/w/3", "x", "d/ef")))).isEmpty();
  }

  @Test
  void aPrefixClaimsItsFiles() {
    assertThat(claims.claim("a", List.of(prefix("/w/idx", "1/idx.a")))).isEmpty();

    assertThat(claims.claim("b", List.of(prefix("/v/idx", "1/idx.a")))).isEmpty();
    assertThat(claims.claim("c", List.of(prefix("/v/idx", "2/idx.a")))).isPresent();
    assertThat(claims.claim("d", List.of(target("/w/other", "x", "ref.a")))).isPresent();
    assertThat(claims.claim("e", List.of(target("/w/idx.a", "x", "ref.a")))).isEmpty();
  }

  private static PublishTarget target(String name, String content, String path) {
    FileRef.Stamp stamp = new FileRef.Stamp(content, Optional.empty(), Optional.empty());
    return new PublishTarget(new FileRef(name, Optional.of(stamp)), Path.of(path));
  }

  private static PublishTarget prefix(String name, String detail) {
    String json = "{\"@path\":[\"%s\",\"missing\",null,null,\"%s\"]}".formatted(name, detail);
    return new PublishTarget(ValueTransforms.files(Value.ofJson(json)).get(0), Path.of("ref"));
  }
}
