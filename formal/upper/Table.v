(** * Multipliers for 312 cells that tile 0 <= r <= 64, 1 <= x <= 17

    Written by: python formal/upper/make_table.py > formal/upper/Table.v *)

Require Import ZArith.
Open Scope Z_scope.

(** A cell with its multipliers, or a box that is halved in r or in x. *)
Inductive tree := Cell (h b z l : Z) | SplitR (lo hi : tree) | SplitX (lo hi : tree).

(** Cells.v gives the units, and checks every cell. *)
Definition table : tree :=
  (SplitX (SplitR (SplitX (SplitR (SplitX (SplitR (SplitX (SplitR (SplitX (SplitR (SplitR (SplitX
  (SplitR (SplitR (Cell 102 0 80 64) (SplitR (Cell 116 0 110 64) (Cell 126 1 144 64))) (SplitX (Cell
  143 2 258 21) (SplitR (Cell 200 15 192 48) (Cell 255 16 255 20)))) (SplitR (SplitR (Cell 102 0 62
  64) (SplitR (Cell 145 16 90 64) (Cell 166 16 113 64))) (SplitX (SplitR (Cell 195 16 173 45)
  (SplitR (Cell 242 16 203 32) (Cell 265 16 233 15))) (SplitR (SplitR (Cell 187 16 132 64) (Cell 209
  16 161 37)) (SplitR (SplitX (Cell 235 16 199 21) (Cell 230 16 186 19)) (Cell 251 16 211 10))))))
  (SplitX (SplitX (Cell 163 0 284 26) (Cell 307 16 260 21)) (SplitX (Cell 288 16 251 19) (SplitX
  (Cell 280 16 242 17) (Cell 273 16 237 16))))) (SplitX (Cell 211 0 375 43) (Cell 334 9 315 32)))
  (SplitR (SplitR (SplitR (SplitR (Cell 102 0 50 64) (SplitR (SplitR (SplitX (Cell 138 16 70 64)
  (Cell 134 16 64 64)) (SplitX (Cell 148 16 80 64) (Cell 142 16 66 64))) (SplitX (Cell 157 16 95 64)
  (Cell 150 16 85 64)))) (SplitX (SplitR (SplitX (SplitR (Cell 181 16 124 64) (SplitR (Cell 200 16
  140 34) (Cell 210 16 150 28))) (SplitR (Cell 175 16 117 64) (SplitR (Cell 193 16 125 29) (Cell 202
  16 141 19)))) (SplitX (SplitR (SplitX (Cell 225 16 181 14) (Cell 220 16 175 9)) (SplitX (Cell 245
  16 190 5) (Cell 240 16 178 2))) (SplitR (SplitX (Cell 216 16 170 3) (Cell 212 16 159 0)) (SplitX
  (Cell 235 16 170 0) (Cell 230 16 170 0))))) (SplitR (SplitR (SplitX (Cell 170 16 111 30) (Cell 166
  16 100 24)) (SplitX (SplitR (Cell 187 16 118 20) (Cell 196 16 127 12)) (SplitR (Cell 182 16 112
  11) (Cell 190 16 121 1)))) (SplitX (SplitR (SplitR (Cell 204 16 142 0) (SplitX (Cell 217 16 147 0)
  (Cell 213 16 143 0))) (SplitR (SplitX (Cell 225 16 156 0) (Cell 221 16 151 0)) (SplitX (Cell 234
  16 165 0) (Cell 230 16 160 0)))) (SplitR (SplitR (Cell 198 16 122 0) (SplitX (Cell 209 16 139 0)
  (Cell 206 16 135 0))) (SplitR (SplitX (Cell 218 16 147 0) (Cell 214 16 143 0)) (SplitX (Cell 226
  16 156 0) (Cell 222 16 152 0)))))))) (SplitX (SplitX (SplitR (SplitR (SplitX (Cell 266 16 211 10)
  (Cell 259 16 203 8)) (Cell 299 16 228 14)) (Cell 338 16 233 15)) (SplitR (SplitR (SplitR (SplitX
  (Cell 254 16 182 3) (Cell 248 16 178 2)) (SplitX (Cell 273 16 203 8) (Cell 266 16 190 5))) (Cell
  285 16 215 11)) (Cell 321 16 220 12))) (SplitX (SplitR (SplitR (SplitR (SplitX (Cell 243 16 170 0)
  (Cell 238 16 170 0)) (SplitX (Cell 261 16 186 4) (Cell 255 16 178 2))) (Cell 273 16 203 8)) (Cell
  307 16 220 12)) (SplitR (SplitR (SplitR (SplitX (Cell 234 16 170 0) (Cell 230 16 164 0)) (Cell 246
  16 170 0)) (Cell 262 16 194 6)) (Cell 294 16 211 10))))) (SplitX (Cell 341 12 270 23) (SplitX
  (Cell 375 16 233 15) (Cell 358 16 220 12))))) (SplitX (Cell 284 0 511 64) (Cell 192 2 405 48)))
  (SplitR (SplitR (SplitX (SplitR (SplitR (SplitR (Cell 92 0 40 64) (SplitR (SplitR (SplitX (Cell
  130 16 53 64) (Cell 119 16 50 64)) (SplitX (SplitR (Cell 137 16 59 64) (Cell 141 16 62 64))
  (SplitR (Cell 125 16 55 64) (Cell 129 16 58 64)))) (SplitX (Cell 145 16 78 64) (Cell 132 16 66
  64)))) (SplitX (SplitR (SplitR (SplitX (Cell 162 16 95 16) (Cell 159 16 91 6)) (SplitX (SplitR
  (Cell 177 16 107 0) (Cell 185 16 108 0)) (Cell 173 16 106 0))) (SplitR (SplitX (SplitR (Cell 192
  16 116 0) (Cell 200 16 124 0)) (SplitR (Cell 187 16 111 0) (Cell 194 16 118 0))) (SplitX (SplitR
  (SplitX (Cell 211 16 140 0) (Cell 207 16 136 0)) (Cell 215 16 139 0)) (SplitR (Cell 201 16 125 0)
  (Cell 209 16 133 0))))) (SplitR (SplitR (Cell 146 16 80 64) (SplitR (Cell 163 16 90 0) (Cell 170
  16 97 0))) (SplitR (SplitR (SplitX (Cell 183 16 106 0) (Cell 175 16 101 0)) (SplitX (Cell 189 16
  113 0) (Cell 185 16 108 0))) (SplitX (Cell 196 16 123 0) (Cell 191 16 118 0)))))) (SplitX (SplitR
  (SplitX (SplitR (SplitR (SplitX (Cell 226 16 160 0) (Cell 222 16 156 0)) (Cell 237 16 170 0))
  (Cell 252 16 170 0)) (SplitR (SplitR (Cell 216 16 144 0) (Cell 230 16 158 0)) (Cell 244 16 170
  0))) (SplitX (Cell 283 16 203 8) (Cell 273 16 194 6))) (SplitR (SplitR (SplitX (Cell 210 16 150 0)
  (Cell 204 16 137 0)) (SplitX (SplitR (Cell 237 16 145 0) (Cell 250 16 159 0)) (SplitR (Cell 230 16
  138 0) (Cell 243 16 151 0)))) (SplitX (SplitR (Cell 264 16 170 0) (Cell 291 16 190 5)) (SplitR
  (Cell 255 16 170 0) (Cell 281 16 182 3)))))) (SplitR (SplitR (SplitR (Cell 69 0 31 64) (SplitR
  (SplitR (SplitX (Cell 105 16 47 64) (Cell 93 16 38 64)) (SplitX (SplitR (Cell 112 16 45 64) (Cell
  115 16 48 64)) (SplitR (Cell 99 16 42 64) (Cell 103 16 45 64)))) (Cell 107 16 54 64))) (SplitR
  (SplitR (Cell 122 16 65 64) (SplitX (Cell 148 16 86 0) (Cell 142 16 80 0))) (SplitX (SplitR (Cell
  161 16 98 0) (Cell 174 16 111 0)) (Cell 158 16 104 0)))) (SplitX (SplitR (SplitR (SplitX (Cell 196
  16 119 0) (Cell 187 16 114 0)) (SplitX (SplitR (Cell 224 16 131 0) (Cell 236 16 144 0)) (SplitR
  (Cell 214 16 125 0) (SplitR (Cell 227 16 134 0) (Cell 234 16 140 0))))) (SplitX (SplitR (SplitR
  (SplitX (Cell 252 16 164 0) (Cell 248 16 161 0)) (Cell 260 16 170 0)) (Cell 273 16 174 1)) (SplitR
  (SplitR (SplitX (Cell 245 16 157 0) (Cell 242 16 154 0)) (SplitX (Cell 257 16 169 0) (Cell 253 16
  165 0))) (Cell 265 16 170 0)))) (SplitR (SplitR (SplitR (Cell 171 16 95 0) (Cell 184 16 106 0))
  (SplitX (SplitR (Cell 205 16 119 0) (SplitR (Cell 218 16 128 0) (Cell 225 16 134 0))) (SplitR
  (Cell 197 16 114 0) (SplitR (Cell 210 16 123 0) (Cell 216 16 128 0))))) (SplitX (SplitR (SplitR
  (SplitX (Cell 234 16 150 0) (Cell 229 16 147 0)) (SplitX (Cell 250 16 162 0) (Cell 242 16 158 0)))
  (Cell 257 16 164 0)) (SplitR (SplitR (SplitX (Cell 225 16 144 0) (Cell 225 16 141 0)) (SplitX
  (Cell 242 16 155 0) (Cell 238 16 152 0))) (SplitX (Cell 254 16 159 0) (Cell 251 16 162 0))))))))
  (SplitX (SplitX (SplitX (Cell 343 16 211 10) (Cell 329 16 203 8)) (SplitX (Cell 317 16 194 6)
  (Cell 307 16 190 5))) (SplitX (SplitX (Cell 297 16 182 3) (Cell 288 16 174 1)) (SplitR (SplitX
  (Cell 280 16 170 0) (Cell 273 16 170 0)) (Cell 279 11 220 12))))) (SplitX (Cell 225 5 336 36)
  (Cell 192 5 289 27)))) (SplitX (Cell 164 0 511 64) (Cell 113 1 504 63))) (SplitR (SplitR (SplitR
  (SplitX (SplitR (SplitR (SplitR (Cell 46 0 22 64) (SplitR (SplitR (SplitX (SplitR (Cell 78 16 34
  64) (Cell 81 16 36 64)) (Cell 75 16 32 64)) (SplitX (SplitR (Cell 86 16 39 64) (Cell 89 16 41 64))
  (Cell 82 16 36 64))) (Cell 83 16 45 64))) (SplitX (SplitR (Cell 116 16 68 0) (Cell 134 16 75 0))
  (Cell 102 16 64 0))) (SplitX (SplitX (SplitR (SplitR (Cell 158 16 99 0) (SplitX (SplitR (Cell 190
  16 110 0) (Cell 202 16 120 0)) (SplitR (Cell 187 16 105 0) (Cell 195 16 115 0)))) (SplitX (SplitR
  (SplitR (SplitX (Cell 221 16 138 0) (Cell 217 16 136 0)) (SplitX (SplitR (Cell 234 16 140 0) (Cell
  240 16 145 0)) (SplitR (Cell 230 16 137 0) (Cell 236 16 142 0)))) (SplitX (Cell 246 16 158 0)
  (Cell 242 16 155 0))) (SplitR (SplitR (SplitX (Cell 213 16 133 0) (Cell 210 16 131 0)) (SplitX
  (SplitR (Cell 226 16 134 0) (Cell 232 16 139 0)) (SplitR (Cell 222 16 132 0) (Cell 228 16 137
  0)))) (SplitX (Cell 238 16 152 0) (Cell 235 16 149 0))))) (SplitR (SplitR (Cell 154 16 92 0)
  (SplitX (Cell 180 16 113 0) (Cell 178 16 109 0))) (SplitX (SplitR (SplitR (Cell 201 16 121 0)
  (SplitX (Cell 219 16 138 0) (Cell 215 16 136 0))) (SplitX (Cell 231 16 146 0) (Cell 227 16 144
  0))) (SplitR (SplitR (Cell 199 16 116 0) (SplitX (Cell 212 16 133 0) (Cell 209 16 131 0))) (SplitX
  (Cell 224 16 141 0) (Cell 221 16 138 0)))))) (SplitX (SplitR (SplitR (Cell 147 16 86 0) (Cell 164
  16 104 0)) (SplitX (SplitR (Cell 193 16 123 0) (SplitX (Cell 218 16 136 0) (Cell 214 16 134 0)))
  (Cell 191 16 128 0))) (SplitR (Cell 139 16 102 0) (Cell 172 15 122 0))))) (SplitR (SplitR (SplitR
  (Cell 43 0 20 64) (Cell 67 16 41 64)) (Cell 84 16 49 0)) (SplitX (Cell 128 16 110 0) (Cell 119 16
  94 0)))) (SplitX (SplitX (SplitX (SplitR (SplitX (Cell 266 16 170 0) (SplitR (SplitX (Cell 263 16
  163 0) (Cell 259 16 160 0)) (Cell 259 13 178 2))) (Cell 243 10 207 9)) (SplitR (SplitX (SplitR
  (SplitX (Cell 255 16 156 0) (Cell 239 15 153 0)) (Cell 236 12 170 0)) (SplitR (SplitX (Cell 236 15
  150 0) (Cell 221 14 147 0)) (Cell 215 11 170 0))) (Cell 211 9 194 6))) (SplitX (SplitR (SplitX
  (SplitR (Cell 200 13 142 0) (Cell 195 10 170 0)) (Cell 184 12 148 0)) (Cell 186 8 182 3)) (SplitR
  (Cell 155 10 140 0) (Cell 163 7 182 3)))) (SplitX (SplitR (Cell 125 8 125 0) (Cell 118 5 174 1))
  (Cell 100 7 136 0)))) (SplitX (Cell 105 3 220 12) (Cell 89 3 186 4))) (Cell 66 1 336 36))) (SplitX
  (SplitX (Cell 164 0 511 64) (Cell 69 0 511 64)) (Cell 34 0 511 64))) (SplitR (SplitR (SplitR
  (SplitR (SplitR (SplitR (SplitR (Cell 21 0 5 64) (Cell 32 16 14 64)) (Cell 40 9 27 0)) (SplitX
  (Cell 82 11 64 0) (Cell 56 9 42 0))) (SplitX (Cell 44 3 102 0) (Cell 53 4 70 0))) (SplitX (Cell 37
  1 170 0) (Cell 29 1 166 0))) (Cell 17 0 203 8)) (Cell 17 0 364 41))) (SplitX (SplitX (Cell 82 0
  511 64) (Cell 34 0 511 64)) (Cell 17 0 511 64))) (SplitR (SplitR (SplitR (SplitR (SplitR (SplitR
  (SplitR (SplitR (Cell 9 0 2 64) (Cell 21 16 7 64)) (Cell 17 5 15 0)) (Cell 17 2 30 0)) (Cell 20 2
  46 0)) (Cell 9 0 93 0)) (Cell 9 0 170 0)) (Cell 9 0 211 10)) (Cell 9 0 387 45))).
