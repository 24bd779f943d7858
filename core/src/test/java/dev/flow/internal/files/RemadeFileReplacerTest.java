package dev.flow.internal.files;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flow.internal.value.FileRef;
import dev.flow.internal.value.Value;
import java.util.List;
import org.junit.jupiter.api.Test;

class RemadeFileReplacerTest {
  private static Value row(String key, String file) {
    return Value.listOf(List.of(Value.ofText(key), FileRef.unstamped(file).toValue()));
  }

  private static Value rows(Value... rows) {
    return Value.listOf(List.of(rows));
  }

  @Test
  void filesPairByNameInAnyOrder() {
    Value earlier = rows(row("a", "/a"), row("b", "/b"));

    assertThat(RemadeFileReplacer.merge(earlier, rows(row("b", "/b"), row("a", "/a"))))
        .contains(earlier);
  }

  @Test
  void filesWithRandomNamesPairOnlyIfAllElseIsInTheSamePlace() {
    Value earlier = rows(row("a", "/1"), row("b", "/2"));
    Value inOrder = rows(row("a", "/3"), row("b", "/4"));

    assertThat(RemadeFileReplacer.merge(earlier, inOrder)).contains(inOrder);
    assertThat(RemadeFileReplacer.merge(earlier, rows(row("b", "/3"), row("a", "/4")))).isEmpty();
  }

  @Test
  void aSingleFilePairsWhateverElseHasChanged() {
    assertThat(RemadeFileReplacer.merge(row("took 1 s", "/1"), row("took 2 s", "/2")))
        .contains(row("took 1 s", "/2"));
  }
}
