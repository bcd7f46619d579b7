/remember/:15
*:A:1:90:365
*.binaries.*:A:0.5:3:3
local.*:A:never:never:never
local.test:A:1:7:7
