/**
 * Labels, selectors, and the rules by which labels pass through a graph. The processor checks a
 * workflow by the same rules that the engine runs it by. Start from {@code GraphLabels}.
 *
 * <p>It may use {@code value}, {@code text} and {@code graph}.
 */
@NullMarked
package dev.flow.internal.label;

import org.jspecify.annotations.NullMarked;
